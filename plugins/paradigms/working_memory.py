"""Holding a string of characters in mind."""

from functools import partial
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from nfb import Contrast, Duration, Paradigm, Run
from nfb.cues import Cross, Cue, Cues, Operator, Response, Text, Typed
from nfb.params import Sentences, Trials, invalid

_RECALL_SECONDS = 3.0


class WorkingMemory(Paradigm):
    """A blank, random characters to learn, a cross while they are kept in mind, then recall."""

    class Params(Paradigm.Params):
        trials: Trials = 50
        """How many strings."""
        length: int = Field(default=6, ge=1, le=12)
        """How many characters in a string. None comes twice in it."""
        characters: str = "ABCDEFGHJKLMNPQRSTUVWXYZ23456789"
        """What strings are drawn from. The default leaves out I, O, 0 and 1, which look alike."""
        blank: Duration = 5
        """How long the screen is empty before each string."""
        encode: Duration = 5
        """How long the string is shown."""
        retain: Duration = 5
        """How long the string is kept in mind."""
        recall: Literal["typed", "spoken"] = "typed"
        """Spoken recall is scored by the operator, whose score starts the next trial."""
        prompt: Sentences = "Which characters did you see?"
        """What the screen says at recall."""
        instructions: Sentences = (
            "Learn the characters that appear.\nKeep them in mind while you see the cross.\n"
            "You will then be asked for them, in order."
        )
        """Text in any script, shown before the block. Empty for none."""

        @model_validator(mode="after")
        def _check_characters(self) -> Self:
            if len(_pool(self.characters)) < self.length:
                raise invalid((("characters",), f"give at least {self.length} different ones."))
            return self

    params: Params

    @property
    def contrast(self) -> Contrast:
        return Contrast("retain", (0.0, self.params.retain), "blank", (0.0, self.params.blank))

    def cues(self, run: Run) -> Cues:
        params = self.params
        for trial in range(1, params.trials + 1):
            string = "".join(run.rng.choice(_pool(params.characters), params.length, replace=False))
            columns = {"trial": trial, "string": string}
            shown = (Text(" ".join(string), height=0.1),)
            yield Cue(params.blank, "blank", columns={"trial": trial})
            yield Cue(params.encode, "encode", shown, state="memory", columns=columns)
            yield Cue(params.retain, "retain", (Cross(),), state="memory", columns=columns)
            yield self._recall(string, columns)

    def _recall(self, string: str, columns: dict[str, Any]) -> Cue:
        response: Response
        if self.params.recall == "typed":
            right, height = string, 0.15
            likely = (string, string, string, string[::-1])
            response = Typed(capitals=True, usual_seconds=_RECALL_SECONDS, likely=likely)
        else:
            right, height = "correct", 0.0
            prompt = f"Trial {columns['trial']}: the participant should say {' '.join(string)}"
            response = Operator(prompt, ("correct", "wrong"), usual_seconds=_RECALL_SECONDS)
        return Cue(
            None,
            "recall",
            (Text(self.params.prompt, at=(0, height)),),
            columns=columns,
            response=response,
            judge=partial(_judge, right),
            feedback=False,
        )


def _pool(characters: str) -> list[str]:
    return list(dict.fromkeys("".join(characters.upper().split())))


def _judge(right: str, answer: str) -> dict[str, int]:
    return {"correct": int("".join(answer.split()) == right)}
