"""Questions for the participant."""

from typing import Annotated

from pydantic import Field

from nfb import Paradigm, Run
from nfb.cues import Choose, Cue, Cues, Text, Typed
from nfb.params import Name, Options, Sentences

_ANSWER_SECONDS = 2.0
_PAUSE_SECONDS = 0.4  # so that a double click does not answer two questions


class Question(Options):
    name: Name
    """What the `question` column of its row says."""
    text: Sentences
    """What is asked."""
    choices: list[Annotated[str, Field(min_length=1, max_length=40)]] = Field(
        default=[], max_length=9
    )
    """The answers to choose from. Without any, the answer is typed."""


_GUESS = Question(
    name="guess",
    text="Do you think that the feedback was real, or sham?",
    choices=["real", "sham", "cannot tell"],
)
_STRATEGY = Question(name="strategy", text="What did you do to control the feedback?")


class Questions(Paradigm):
    """Questions with typed or chosen answers. Each is a `question` row of events.tsv."""

    class Params(Paradigm.Params):
        questions: list[Question] = Field(default=[_GUESS, _STRATEGY], min_length=1, max_length=200)
        """By default: whether the feedback seemed real or sham, and which strategy was used."""

    params: Params

    def cues(self, run: Run) -> Cues:
        for question in self.params.questions:
            yield Cue(_PAUSE_SECONDS, feedback=False)
            yield Cue(
                None,
                "question",
                (Text(question.text, at=(0, 0.28), room=0.32),),
                columns={"question": question.name},
                response=Choose(tuple(question.choices), usual_seconds=_ANSWER_SECONDS)
                if question.choices
                else Typed(usual_seconds=_ANSWER_SECONDS),
                feedback=False,
            )
