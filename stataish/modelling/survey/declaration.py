"""The design, as Stata keeps it in a dataset's characteristics."""

from __future__ import annotations

from stataish.data.dataset import Dataset
from stataish.errors import StataError, not_supported
from stataish.records import dataclass

KEY = "_svy_"
REPLICATE_WEIGHTS = {
    "brr": "brrweight",
    "jackknife": "jkrweight",
    "bootstrap": "bsrweight",
    "sdr": "sdrweight",
}
METHODS = ("LINEARized", "brr", "JACKknife", "BOOTstrap", "sdr")


@dataclass(frozen=True)
class Declaration:
    """The characteristics, without their common prefix."""

    settings: dict[str, str]

    @staticmethod
    def of(data: Dataset) -> Declaration:
        keys = data.characteristics.items()
        return Declaration(
            {key.removeprefix(KEY): text for key, text in keys if key.startswith(KEY)}
        )

    def __getitem__(self, key: str) -> str:
        return self.settings.get(key, "")

    def stage(self, key: str) -> list[str]:
        """That setting at each stage; "" where there is none."""
        count = int(self["stages"]) if self["stages"].isdecimal() else 1
        names = (self[f"{key}{number}"] for number in range(1, max(count, 1) + 1))
        return ["" if name == "_n" else name for name in names]

    @property
    def weights(self) -> list[str]:
        """The variables whose product is the sampling weight."""
        return [self["wvar"]] if self["wvar"] else [name for name in self.stage("weight") if name]

    def checked(self) -> Declaration:
        if not self["version"]:
            raise StataError(119, "data not set up for svy, use svyset")
        if self["posts"] or self["calmethod"]:
            raise not_supported("a poststratified or calibrated design")
        return self
