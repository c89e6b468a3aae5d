"""Bringing tables that run to both sides of the axis into angles from 0° to 180°."""

from typing import Literal

import numpy as np

from epfd.arrays import Floats
from epfd.errors import InputError

Sides = Literal["higher", "mean", "positive", "negative"]

_SAME_DB = 0.01


def fold_cut(rows: Floats, sides: Sides | None) -> Floats:
    """Make one side of a cut from -180° to 180°, or from 0° to 360°.

    Where only one side has rows, that side is used. Raises InputError if the sides differ and
    there is no rule.
    """
    given_deg, gains_dbi = rows.T
    if given_deg[0] >= 0 and given_deg[-1] <= 180:
        return rows
    signed_deg = np.round(np.where(given_deg > 180, given_deg - 360, given_deg), 9)
    signed_deg, first, same = np.unique(signed_deg, return_index=True, return_inverse=True)
    signed_dbi = gains_dbi[first]
    np.maximum.at(signed_dbi, same, gains_dbi)  # as for 0° and 360°
    angles_deg = np.unique(np.abs(signed_deg))
    if signed_deg[0] < 0 < signed_deg[-1]:
        angles_deg = np.union1d(angles_deg, [0.0])
    if given_deg[-1] > 180 and signed_deg[-1] == 180:  # the cut passes through the back
        signed_deg, signed_dbi = np.append(-180, signed_deg), np.append(signed_dbi[-1], signed_dbi)
    positive, negative = (
        np.interp(sign * angles_deg, signed_deg, signed_dbi, np.nan, np.nan) for sign in (1, -1)
    )
    positive = np.where(np.isnan(positive), negative, positive)
    negative = np.where(np.isnan(negative), positive, negative)
    if sides is None and (differences_db := np.abs(positive - negative)).max() > _SAME_DB:
        raise InputError(
            f"has rows on both sides of the axis, which differ by {differences_db.max():.3g} dB "
            f'at {angles_deg[differences_db.argmax()]:g}°. In the pattern, set sides = "higher" '
            'to use the higher gain at each angle, or sides = "mean" to use the mean power of the '
            "two sides."
        )
    folded_dbi = {
        "higher": np.maximum(positive, negative),
        "mean": 10 * np.log10((10 ** (positive / 10) + 10 ** (negative / 10)) / 2),
        "positive": positive,
        "negative": negative,
    }
    return np.column_stack([angles_deg, folded_dbi[sides or "higher"]])


def fold_grid(rows: Floats) -> Floats:
    """Move each row with an angle under 0° or over 180° to the opposite azimuth, and sort."""
    across = (rows[:, 0] < 0) | (rows[:, 0] > 180)
    if not across.any():
        return rows
    angles_deg = np.abs(np.where(rows[:, 0] > 180, 360 - rows[:, 0], rows[:, 0]))
    folded = np.column_stack([angles_deg, rows[:, 1] + 180 * across, rows[:, 2]])
    # Each cut meets the axis once, but stands for two azimuths there.
    folded = np.vstack([folded, folded[angles_deg % 180 == 0] + [0, 180, 0]])
    folded[:, :2] = np.round(folded[:, :2], 9)
    folded[:, 1] = np.round(folded[:, 1] % 360, 9)
    _, first, same = np.unique(folded[:, :2], axis=0, return_index=True, return_inverse=True)
    clashes = (np.abs(folded[:, 2] - folded[first[same.ravel()], 2]) > _SAME_DB)[: len(rows)]
    if (clashes := clashes & (angles_deg % 180 != 0)).any():
        angle_deg, azimuth_deg, _ = rows[clashes.argmax()]
        raise InputError(
            f"angle_deg {angle_deg:g}, azimuth_deg {azimuth_deg:g} is the same direction as "
            "another row, with another gain. A negative angle stands for the opposite azimuth, "
            "so the columns cannot be an elevation and an azimuth."
        )
    return folded[first]
