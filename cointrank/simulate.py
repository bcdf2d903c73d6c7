"""The papers' simulation designs. Each returns labelled data with its true rank and space."""

from cointrank._designs import (
    Draw,
    chen_hurvich,
    li_pan_yao,
    nielsen,
    random_walks,
    vecm,
    zhang_robinson_yao,
)

__all__ = [
    "Draw",
    "chen_hurvich",
    "li_pan_yao",
    "nielsen",
    "random_walks",
    "vecm",
    "zhang_robinson_yao",
]
