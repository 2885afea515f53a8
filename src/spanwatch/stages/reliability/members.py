"""One member's strength: utilisation and β in each case, and which of them counts."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from spanwatch.outcome import NotAssessed
from spanwatch.reliability.code_check import utilisation
from spanwatch.reliability.limit_state import CheckedBeta, checked_beta
from spanwatch.reliability.sensitivity import beta_range, measurement_gains, rating, sensitivities
from spanwatch.reliability.targets import pf_of
from spanwatch.stages.reliability.cases import CASES, Case, MemberCases
from spanwatch.stages.reliability.cautions import cautions, doubt
from spanwatch.stages.reliability.direct import Direct
from spanwatch.stages.reliability.onset import fell_below
from spanwatch.stages.reliability.tables import Tables, variable_rows
from spanwatch.store.product import Findings, Product


@dataclass
class MemberCheck:
    name: str
    cases: MemberCases
    findings: Findings
    tables: Tables
    betas: dict[str, CheckedBeta] = field(default_factory=dict)
    ratings: dict[str, float] = field(default_factory=dict)
    unsolved: dict[str, NotAssessed] = field(default_factory=dict)

    @property
    def target_beta(self) -> float:
        return self.cases.member.one_year_target(self.cases.bridge.target_beta)

    def assess(self, events: Product, peaks: Product, peak_table: pd.DataFrame) -> None:
        place = ("members", self.name)
        self.findings.put(*place, target_beta=self.target_beta, beta=dict.fromkeys(CASES))
        self.findings.put(*place, utilisation=dict.fromkeys(CASES[:-1]))
        unknown = ("beta", "governing", "code_load_case", "rating", "direct")
        self._put(
            **dict.fromkeys((*unknown, "most_useful_measurement", "fell_below", "doubt")),
            action=self.cases.member.action,
            cases=dict.fromkeys(CASES),
            cautions=list(cautions(self.cases, peaks)),
        )
        for case in CASES[:-1]:
            self._code_load_case(case)
        direct = None
        with self.findings.assessing(*place, "beta", "direct"):
            direct = Direct.fit(self.cases, events, peaks, peak_table)
            self._direct_case(direct)
        with self.findings.assessing(*place, "strength", "beta"):
            self._conclude(direct, peaks, peak_table)

    def _put(self, *place: str, **values: object) -> None:
        self.findings.put("members", self.name, "strength", *place, **values)

    def _warn(self, *place: str, message: str) -> None:
        self.findings.warn("members", self.name, *place, message=message)

    def _code_load_case(self, name: str) -> None:
        findings, place = self.findings, ("members", self.name)
        try:
            case = self.cases.code_load(name)
        except NotAssessed as refusal:
            for result in ("utilisation", "beta"):
                findings.skip(*place, result, name, because=refusal)
            return
        with findings.assessing(*place, "utilisation", name):
            findings.put(*place, "utilisation", **{name: self._utilisation(case)})
        with findings.assessing(*place, "beta", name):
            checked = self._solve(name, case)
            self._record(name, case, checked)
            with findings.assessing(*place, "strength", "cases", name, "rating"):
                self.ratings[name] = rating(case.state, self.target_beta - checked.shift)
                self._put("cases", name, rating=self.ratings[name])

    def _utilisation(self, case: Case) -> float:
        member = self.cases.member
        factor = case.dynamic_factor
        if factor is None:
            assert member.sensor is not None
            factor = self.cases.dynamics.need("sensors", member.sensor, "dynamics", "adr_applied")
        stresses = ("dead_load_mpa", "superimposed_mpa", "live_load_mpa", "secondary_live_load_mpa")
        return utilisation(
            self.cases.bridge.reliability.partial_factors.build(),
            strength_mpa=case.usable_share * member.characteristic_yield_mpa,
            dynamic_factor=factor,
            **{stress: case.mean(stress) for stress in stresses},
        )

    def _direct_case(self, direct: Direct) -> None:
        self._put(direct=direct.summary())
        self.tables.add("direct_fit", direct.curves(), member=self.name)
        case = direct.with_errors()
        checked = self._solve("direct", case)
        if direct.clipped:
            # The true peaks are higher, so this β can condemn the member but cannot clear it.
            clipped = f"{direct.clipped} of {len(direct.trains)} peaks were clipped"
            if checked.beta >= self.target_beta:
                raise NotAssessed(
                    f"{clipped}, so the largest stress is unknown",
                    "Widen the gauge's range, and exclude the period in which it was too narrow.",
                )
            self._warn("beta", "direct", message=f"The true β is lower still: {clipped}.")
        if direct.model.tail:
            message = (
                "The fitted mixture makes the largest trains seen too rare, so an exponential tail "
                "through them was used above it."
            )
            self._warn("beta", "direct", message=message)
        self._record("direct", case, checked)

    def _solve(self, name: str, case: Case) -> CheckedBeta:
        bridge = self.cases.bridge
        try:
            return checked_beta(case.state, bridge.reliability.sampling_tolerance, bridge.seed)
        except NotAssessed as refusal:
            self.unsolved[name] = refusal
            raise

    def _record(self, name: str, case: Case, checked: CheckedBeta) -> None:
        self.betas[name] = checked
        self.findings.put("members", self.name, "beta", **{name: checked.beta})
        first_order, sampled = checked.first_order, checked.sampled
        self._put(
            "cases",
            name,
            pf=pf_of(checked.beta),
            method="form" if checked.beta == first_order.beta else "sampling",
            form_beta=first_order.beta,
            sampled_beta=sampled.beta,
            sampled_cov=sampled.cov,
            interval=None,
            rating=None,
            live_load_mpa=None if name == "direct" else case.mean("live_load_mpa"),
            dynamic_factor=case.dynamic_factor,
        )
        rows = variable_rows(case, first_order)
        self.tables.add("strength_variables", rows, member=self.name, case=name)
        if checked.disagree:
            self._warn("beta", name, message=_disagreement(checked))
        errors = [
            [{variable: bound} for bound in bounds]
            for variable, given in case.inputs.items()
            for bounds in given.errors
        ]
        if errors:
            with self.findings.assessing(
                "members", self.name, "strength", "cases", name, "interval"
            ):
                fall, rise = beta_range(case.state, errors)
                self._put("cases", name, interval=[checked.beta - fall, checked.beta + rise])

    def _conclude(self, direct: Direct | None, peaks: Product, peak_table: pd.DataFrame) -> None:
        """The β that counts: the best-supported code-load case's, or the direct one if lower."""
        counting = {"direct": direct.case} if direct and "direct" in self.betas else {}
        try:
            best, case = self.cases.best_supported()
            if best not in self.betas:
                raise self.unsolved[best]
        except NotAssessed:
            # The trains seen can condemn a member, but cannot clear it for the code's load.
            if not counting or self.betas["direct"].beta >= self.target_beta:
                raise
        else:
            counting = {best: case} | counting
            self._put(
                code_load_case=best,
                rating=self.ratings.get(best),
                doubt=None if "direct" in counting else doubt(self.cases, best, case, peaks),
            )
        governing = min(counting, key=lambda name: self.betas[name].beta)
        checked = self.betas[governing]
        self._put(beta=checked.beta, governing=governing)
        for name, case in counting.items():
            with self.findings.assessing(
                "members", self.name, "strength", "most_useful_measurement"
            ):
                self._sensitivities(name, case, governs=name == governing)
        if checked.beta < self.target_beta:
            with suppress(NotAssessed):
                self._put(fell_below=self._fell_below(counting, direct, peak_table))

    def _fell_below(
        self, counting: Collection[str], direct: Direct | None, peak_table: pd.DataFrame
    ) -> dict[str, Any] | None:
        """The times of the failing case that fired first."""
        spare = {name: checked.beta - self.target_beta for name, checked in self.betas.items()}
        found = [
            direct.fell_below(self.target_beta - self.betas[name].shift)
            if direct and name == "direct"
            else fell_below(self.cases, spare, peak_table)
            for name in counting
            if spare[name] < 0
        ]
        return min(filter(None, found), key=lambda times: times["raised"], default=None)

    def _sensitivities(self, name: str, case: Case, *, governs: bool) -> None:
        keys = {"member": self.name, "case": name}
        self.tables.add("sensitivities", sensitivities(case.state), **keys)
        gains = [
            {"measurement": measurement, "delta_beta": gain}
            for measurement, gain in measurement_gains(case.state).items()
        ]
        self.tables.add("measurement_gains", gains, **keys)
        if governs and gains:
            self._put(most_useful_measurement=gains[0])


def _disagreement(checked: CheckedBeta) -> str:
    first_order, sampled = checked.first_order, checked.sampled
    if not first_order.converged and sampled.reason:
        return "With these stresses the member fails for certain; β is the lowest that is given."
    if not first_order.converged:
        return f"This β is from sampling alone, because in FORM {first_order.reason}."
    if sampled.reason:
        return f"Sampling could not check this β, because {sampled.reason}."
    return f"FORM gives β {first_order.beta:.2f} and sampling {sampled.beta:.2f}; the lower stands."
