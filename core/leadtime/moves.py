"""The few moves that a lead time can make, and what follows from their chances.

From a state below the horizon it resets to 0 or advances by one. At the horizon the old extreme
leaves the window, and it can jump to any state. So a chain is three vectors, not a matrix, and
everything here takes time linear in the horizon. A leading axis holds several chains at once.
"""

from dataclasses import dataclass

import numpy as np

from core.data.checks import Floats


@dataclass(frozen=True)
class Moves:
    """All the chances of a state are zero if it was never seen to move on."""

    reset: Floats  # from each state below the horizon to 0
    advance: Floats  # from each state below the horizon to the next
    jump: Floats  # from the horizon to each state

    @property
    def horizon(self) -> int:
        return int(self.reset.shape[-1])

    def matrix(self) -> Floats:
        below = np.arange(self.horizon)
        matrix = np.zeros((self.horizon + 1, self.horizon + 1))
        matrix[below, 0], matrix[below, below + 1], matrix[-1] = self.reset, self.advance, self.jump
        return matrix

    def to_zero(self) -> Floats:
        """p(i, 0) for every state i, the horizon included."""
        return np.concatenate([self.reset, self.jump[..., :1]], axis=-1)

    def survival(self) -> Floats:
        """P(length > k) for k = 0 to the horizon: the product of 1 - p(i, 0) over i <= k.

        A length is the number of prices between one extreme and the next. As in a Kaplan-Meier
        curve, the survival stays level past the longest spell that is still open.
        """
        return np.asarray(np.cumprod(1 - self.to_zero(), axis=-1), float)

    def duration(self) -> Floats:
        """P(length = k) for k = 0 to the horizon: each step down of the survival."""
        return np.asarray(0 - np.diff(self.survival(), prepend=1.0), float)  # 0 - x avoids -0.0

    def ergodic(self) -> Floats:
        """The long-run probabilities, which solve `pi = pi @ matrix`.

        Each state is reached by advancing from 0 or from a jump, so `pi = pi[0] * from_zero +
        pi[-1] * from_jump`, and the flows between the two ends balance. A state that was never
        seen to move on is taken to reset.
        """
        from_zero, from_jump = np.ones_like(self.jump), np.zeros_like(self.jump)
        for state in range(1, self.horizon + 1):
            advance = self.advance[..., state - 1]
            from_zero[..., state] = from_zero[..., state - 1] * advance
            from_jump[..., state] = from_jump[..., state - 1] * advance + self.jump[..., state]
        to_horizon = from_zero[..., -1:]
        to_zero = self.jump[..., :1] + (from_jump[..., :-1] * (1 - self.advance)).sum(-1)[..., None]
        to_zero = np.where(self.jump.any(axis=-1, keepdims=True), to_zero, 1.0)
        weights = to_zero * from_zero + to_horizon * from_jump
        weights = np.where(to_zero == 0, from_jump, weights)  # it never comes back to 0
        return np.asarray(weights / weights.sum(axis=-1, keepdims=True))

    def chance_of_reset(self, state: int, steps: int) -> Floats:
        """From `state`, the chance of being at 0 at least once within 1, 2, ... `steps` moves."""
        within = np.zeros_like(self.jump)  # by starting state
        chances = np.empty((*self.jump.shape[:-1], steps))
        for step in range(steps):
            at_horizon = self.jump[..., 0] + (self.jump[..., 1:] * within[..., 1:]).sum(axis=-1)
            within[..., :-1] = self.reset + self.advance * within[..., 1:]
            within[..., -1] = at_horizon
            chances[..., step] = within[..., state]
        return np.minimum(chances, 1.0)


def estimate(counts: Floats) -> tuple[Moves, Floats]:
    """The moves, and how often each state was left, from counts of resets, advances and jumps.

    `p(i, j) = n(i, j) / n(i)`: Proietti (2024), section 3.2.
    """
    horizon = counts.shape[-1] // 3
    resets, advances, jumps = np.split(counts, [horizon, 2 * horizon], axis=-1)
    visits = np.concatenate([resets + advances, jumps.sum(axis=-1, keepdims=True)], axis=-1)
    divisor = np.maximum(visits, 1)
    below, last = divisor[..., :-1], divisor[..., -1:]
    return Moves(resets / below, advances / below, jumps / last), visits
