"""What source plugins need to know of channels and regions."""

from nfb.head.rois import is_ocular, region_at, roi_centres
from nfb.sources.channels import channel_rows, common_unit
from nfb.sources.noise import channel_scales, regularised_noise, unitless, white_noise
from nfb.sources.scalp_map import draw_scalp_map

__all__ = [
    "channel_rows",
    "channel_scales",
    "common_unit",
    "draw_scalp_map",
    "is_ocular",
    "region_at",
    "regularised_noise",
    "roi_centres",
    "unitless",
    "white_noise",
]
