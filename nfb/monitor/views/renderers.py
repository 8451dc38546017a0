"""Turns coloured vertices into a picture of the cortex: with OpenGL, or without.

OpenGL draws off the screen. The window is thus an ordinary one, which costs software OpenGL far
less, and which opens all the same where there is none.
"""

from functools import lru_cache
from typing import Any, Protocol, cast

import numpy as np
from PyQt6.QtCore import QSize
from PyQt6.QtGui import QImage, QMatrix4x4, QOffscreenSurface, QOpenGLContext
from PyQt6.QtOpenGL import (
    QOpenGLBuffer,
    QOpenGLFramebufferObject,
    QOpenGLFramebufferObjectFormat,
    QOpenGLShader,
    QOpenGLShaderProgram,
    QOpenGLVersionFunctionsFactory,
    QOpenGLVersionProfile,
)
from scipy import sparse

from nfb.arrays import Floats
from nfb.monitor.views.mesh import Camera, CortexMesh
from nfb.monitor.widgets import image_of
from nfb.report.drawing.raster import rasterise

_VERTEX_SHADER = """#version 120
attribute vec3 position;
attribute vec3 colour;
uniform mat4 view;
varying vec3 lit;
void main() { lit = colour / 255.0; gl_Position = view * vec4(position, 1.0); }
"""
_FRAGMENT_SHADER = """#version 120
varying vec3 lit;
void main() { gl_FragColor = vec4(lit, 1.0); }
"""
_FLOAT, _UNSIGNED_INT, _TRIANGLES, _RENDERER = 0x1406, 0x1405, 0x0004, 0x1F01
_DEPTH_TEST, _CULL_FACE, _COLOUR_AND_DEPTH = 0x0B71, 0x0B44, 0x4100
_SOFTWARE_NAMES = ("llvmpipe", "softpipe", "software")


class Renderer(Protocol):
    rotates: bool
    in_software: bool

    def render(self, colours: Floats, camera: Camera, size: QSize, zoom: float) -> QImage:
        """Light (vertices, 3) colours from 0 to 255, and draw at `zoom` pixels to the metre."""


class NoOpenGlError(Exception):
    pass


def renderer_for(mesh: CortexMesh) -> Renderer:
    try:
        return GlRenderer(mesh)
    except NoOpenGlError:
        return FlatRenderer(mesh)


class GlRenderer:
    rotates = True

    def __init__(self, mesh: CortexMesh) -> None:
        self._mesh = mesh
        self._context, self._surface = QOpenGLContext(), QOffscreenSurface()
        _require(self._context.create() and not self._context.isOpenGLES())
        self._surface.setFormat(self._context.format())
        self._surface.create()
        _require(self._context.makeCurrent(self._surface))
        profile = QOpenGLVersionProfile()
        profile.setVersion(2, 1)
        self._gl = cast(Any, QOpenGLVersionFunctionsFactory.get(profile, self._context))
        _require(self._gl and QOpenGLFramebufferObject.hasOpenGLFramebufferObjects())
        self._program = program = QOpenGLShaderProgram()
        kinds = QOpenGLShader.ShaderTypeBit
        _require(program.addShaderFromSourceCode(kinds.Vertex, _VERTEX_SHADER))
        _require(program.addShaderFromSourceCode(kinds.Fragment, _FRAGMENT_SHADER))
        _require(program.link() and program.bind())
        self._buffers = [self._attribute(name) for name in ("position", "colour")]
        _fill(self._buffers[0], mesh.points)
        self._triangles = {}
        for hemisphere in (None, 0, 1):
            corners = mesh.triangles(hemisphere).astype(np.uint32)
            buffer = QOpenGLBuffer(QOpenGLBuffer.Type.IndexBuffer)
            _require(buffer.create())
            _fill(buffer, corners)
            self._triangles[hemisphere] = buffer, corners.size
        name = self._gl.glGetString(_RENDERER).casefold()
        self.in_software = any(word in name for word in _SOFTWARE_NAMES)
        self._format = QOpenGLFramebufferObjectFormat()
        self._format.setAttachment(QOpenGLFramebufferObject.Attachment.Depth)
        self._format.setSamples(0 if self.in_software else 4)
        self._target = lru_cache(maxsize=3)(self._make_target)
        _require(self._target(16, 16).isValid())

    def render(self, colours: Floats, camera: Camera, size: QSize, zoom: float) -> QImage:
        gl, width, height = self._gl, size.width(), size.height()
        self._context.makeCurrent(self._surface)
        target = self._target(width, height)
        target.bind()
        gl.glViewport(0, 0, width, height)
        gl.glEnable(_DEPTH_TEST)
        gl.glEnable(_CULL_FACE)
        gl.glClear(_COLOUR_AND_DEPTH)
        view = np.eye(4)
        view[:3, :3] = np.diag([2 * zoom / width, 2 * zoom / height, -1]) @ camera.rotation
        self._program.bind()
        self._program.setUniformValue("view", QMatrix4x4(view.ravel().tolist()))
        _fill(self._buffers[1], colours * self._mesh.light(camera))
        buffer, n_corners = self._triangles[camera.hemisphere]
        buffer.bind()
        gl.glDrawElements(_TRIANGLES, n_corners, _UNSIGNED_INT, None)
        return target.toImage()

    def _attribute(self, name: str) -> QOpenGLBuffer:
        buffer = QOpenGLBuffer()
        _require(buffer.create() and buffer.bind())
        self._program.enableAttributeArray(name)
        self._program.setAttributeBuffer(name, _FLOAT, 0, 3)
        return buffer

    def _make_target(self, width: int, height: int) -> QOpenGLFramebufferObject:
        return QOpenGLFramebufferObject(width, height, self._format)


class FlatRenderer:
    """A projection is slow to work out and quick to colour, so it serves the preset views."""

    rotates, in_software = False, True

    def __init__(self, mesh: CortexMesh) -> None:
        self._mesh = mesh
        self._projection = lru_cache(maxsize=10)(self._project)

    def render(self, colours: Floats, camera: Camera, size: QSize, zoom: float) -> QImage:
        width, height = size.width(), size.height()
        pixels, lighting = self._projection(camera, width, height, zoom)
        shown = np.full((len(pixels), 4), 255, dtype=np.uint8)
        shown[:, :3] = np.minimum(lighting @ colours, 255)
        image = np.zeros(height * width, dtype=np.uint32)
        image[pixels] = shown.view(np.uint32).ravel()
        return image_of(image.view(np.uint8).reshape(height, width, 4))

    def _project(self, camera: Camera, width: int, height: int, zoom: float) -> tuple[Any, Any]:
        """Return the covered pixels, and the matrix from the vertices' colours to theirs."""
        mesh = self._mesh
        raster = rasterise(
            mesh.points @ camera.rotation.T, mesh.triangles(camera.hemisphere), 1 / zoom
        )
        up, across = np.nonzero(raster.covered)
        columns = across + round(width / 2 + raster.extent[0] * zoom)
        rows = round(height / 2 - raster.extent[2] * zoom) - 1 - up
        inside = (columns >= 0) & (columns < width) & (rows >= 0) & (rows < height)
        corners = raster.corners[inside]
        weights = (raster.weights[inside] * mesh.light(camera)[corners, 0]).astype(np.float32)
        lighting = sparse.csr_array(
            (weights.ravel(), corners.ravel(), np.arange(0, corners.size + 1, 3)),
            shape=(len(corners), len(mesh.points)),
        )
        return (rows * width + columns)[inside], lighting


def _require(condition: object) -> None:
    if not condition:
        raise NoOpenGlError


def _fill(buffer: QOpenGLBuffer, array: np.ndarray) -> None:
    buffer.bind()
    buffer.allocate(np.ascontiguousarray(array).data, array.nbytes)  # type: ignore[call-overload]
