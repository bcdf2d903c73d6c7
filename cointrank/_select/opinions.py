"""Each method's own answer, fitted when it is first read."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from cointrank._base.results import CointegrationResults
from cointrank._feedback import quietly
from cointrank._input.sample import Sample
from cointrank._methods.eigen import EigenCointegration
from cointrank._methods.fractional import FractionalSubspace
from cointrank._methods.johansen import Johansen
from cointrank._methods.penalized import PenalizedECM
from cointrank._methods.variance_ratio import VarianceRatioRank

METHODS: dict[str, Callable[[Sample], CointegrationResults]] = {
    "Johansen": lambda sample: Johansen(sample).fit(),
    "PenalizedECM": lambda sample: PenalizedECM(sample).fit(),
    "EigenCointegration": lambda sample: EigenCointegration(sample).fit(whiten=True),
    "VarianceRatioRank": lambda sample: VarianceRatioRank(sample).fit(),
    "FractionalSubspace": lambda sample: FractionalSubspace(sample).fit(whiten=True),
}


class Opinions(Mapping[str, int]):
    """The verdict under the name of its `rule`, then the rank by each method that can be fitted."""

    def __init__(self, rule: str, rank: int, sample: Sample) -> None:
        self.rule, self.rank, self.sample = rule, rank, sample

    @cached_property
    def results(self) -> dict[str, CointegrationResults]:
        results, bare = {}, replace(self.sample, exog=self.sample.exog[:, :0], exog_names=[])
        for name, fit in METHODS.items():
            with quietly(), suppress(ValueError):
                results[name] = fit(self.sample if name == "Johansen" else bare)
        return results

    def __getitem__(self, name: str) -> int:
        return self.rank if name == self.rule else self.results[name].rank

    def __iter__(self) -> Iterator[str]:
        return iter([self.rule, *self.results])

    def __len__(self) -> int:
        return 1 + len(self.results)
