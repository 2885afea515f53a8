"""Ways to make a collapse less likely."""

from dataclasses import dataclass, replace

from spanwatch.supports.robustness.scenario import Case


@dataclass(frozen=True)
class Alternative:
    """Changes to the named cases, or to all."""

    cases: tuple[str, ...] | None = None
    speed_factor: float = 1.0
    speed_limit_m_s: float | None = None
    extra_thickness_m: float = 0.0
    guarded_share: float = 0.0
    deck_strength_factor: float = 1.0

    def applied(self, name: str, case: Case) -> Case:
        """A thicker wall keeps its steel and its cover, and its face stays where it was."""
        if self.cases is not None and name not in self.cases:
            return case
        wall = case.approach.wall
        thicker = replace(
            wall,
            thickness_m=wall.thickness_m + self.extra_thickness_m,
            steel_depth_mm=wall.steel_depth_mm + 1e3 * self.extra_thickness_m,
        )
        speed_m_s = case.approach.speed_m_s * self.speed_factor
        speed_m_s = min(speed_m_s, self.speed_limit_m_s or speed_m_s)
        return replace(
            case,
            approach=replace(case.approach, speed_m_s=speed_m_s, wall=thicker),
            guarded_share=max(case.guarded_share, self.guarded_share),
            deck=case.deck.strengthened(self.deck_strength_factor),
        )

    def describe(self) -> str:
        changes = [
            f"speed × {self.speed_factor:g}" if self.speed_factor != 1 else "",
            f"speed at most {3.6 * self.speed_limit_m_s:.0f} km/h" if self.speed_limit_m_s else "",
            f"wall {self.extra_thickness_m:g} m thicker" if self.extra_thickness_m else "",
            f"a guard that stops {100 * self.guarded_share:g}%" if self.guarded_share else "",
            f"deck × {self.deck_strength_factor:g}" if self.deck_strength_factor != 1 else "",
        ]
        where = f" ({', '.join(self.cases)})" if self.cases else ""
        return (", ".join(filter(None, changes)) or "no change") + where


# One of each kind, of a size that could be built, for a study that names none.
USUAL_ALTERNATIVES = {
    "lower_speed": Alternative(speed_factor=0.75),
    "thicker_wall": Alternative(extra_thickness_m=0.2),
    "guard": Alternative(guarded_share=0.9),
    "stronger_deck": Alternative(deck_strength_factor=1.5),
}
