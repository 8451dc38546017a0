"""Run a session from your own program, and act on its feedback. The participant is simulated."""

import tempfile

import nfb

with tempfile.TemporaryDirectory() as folder:
    options = {"simulate": True, "fast": True, "duration": 45, "report": False}
    with nfb.Session("alpha-occipital", subject="s1", out=folder, **options) as session:
        was_rewarded = False
        for step in session:
            for event in step.events:
                if event.columns["origin"] == "block":
                    print(f"{event.onset:.0f} s: {event.label}")
            if step.rewarded and not was_rewarded:
                session.mark("burst", power=step["alpha.occipital"])
            was_rewarded = step.rewarded
    bursts = [one for one in nfb.SessionFolder(folder).events if one.label == "burst"]
    print(f"{len(bursts)} bursts. The session replays: {nfb.replay(folder).matches}")
