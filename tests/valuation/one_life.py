"""The method of docs/method.md for one life, in plain loops. It shares no code with the engine.

Rates and formulas are Python functions here, and every instalment is valued by itself.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import cache, partial
from types import SimpleNamespace

OFFSETS = {"start": 0, "middle": 0.5, "end": 1}


def living(q, age, since, until):
    """Survival between two times, with uniform deaths. `q(age, year)` is 1 from age 130."""
    chance = 1.0
    for year in range(math.floor(since + 1e-9), math.floor(until + 1e-9) + 1):
        rate = 1 if age + year >= 130 else q(age + year, year)
        chance *= (1 - min(until - year, 1) * rate) / (1 - max(since - year, 0) * rate)
    return chance


def around(age):
    whole, part = math.floor(age), age % 1
    return [(whole, 1 - part), (whole + 1, part)] if part else [(whole, 1)]


@dataclass
class Life:
    sex: str
    age: int
    service: float
    salary: float
    spouse_age: int
    married: float
    retirement_age: float
    discount: object
    growth: object
    mortality: dict
    """By name: q(sex, age, year)."""
    decrements: list
    benefits: list
    dependent: bool
    woolhouse: bool
    past_pay: float | None = None
    spouse_sex: str | None = None
    flows: dict = field(default_factory=lambda: defaultdict(float))

    def __post_init__(self):
        """A life is asked the same things for each benefit and each method."""
        self.pay, self.earned, self.paid_by = cache(self.pay), cache(self.earned), cache(self.paid_by)

    @property
    def rounded(self):
        return math.floor(self.service + 0.5)

    def pay(self, year):
        steps = [1 + self.growth(self.age + t, max(0, self.rounded + t)) for t in range(min(year, 0), max(year, 0))]
        return self.salary * math.prod(steps) ** (1 if year > 0 else -1)

    def earned(self, since, until):
        years = range(math.floor(since), math.ceil(until))
        return sum(self.pay(t) * (min(until, t + 1) - max(since, t)) for t in years) if until > since else 0

    def career(self, time):
        past = self.earned(-self.service, min(time, 0))
        if self.past_pay is not None:
            past *= self.past_pay / self.earned(-self.service, 0)
        return past + self.earned(0, time)

    def seen(self, year, time, served=None, paid=None):
        served = time if served is None else served
        return SimpleNamespace(
            age=self.age + time,
            time=time,
            service=max(0, self.service + served),
            exit_service=max(0, self.service + time),
            salary=self.pay(year if paid is None else min(paid, year)),
            career_pay=self.career(served),
            final_average=lambda n: self.earned((end := time if paid is None else min(paid, time)) - n, end) / n,
        )

    def exits(self, year):
        """Each exit from a year on, as (year, time, cause, chance); and the chance of working in each year."""
        found, working, here = [], {}, 1.0
        while self.age + year < self.retirement_age:
            found.append((year, year, "in_service", here))
            for timing, offset in OFFSETS.items():
                seen = self.seen(year, year + offset)
                rates = [
                    (cause, rate(self.age + year, max(0, self.rounded + year)))
                    for cause, when, rate, its_timing in self.decrements
                    if its_timing == timing and when(seen)
                ]
                total = sum(q for _, q in rates)
                if not self.dependent and total:
                    total = 1 - math.prod(1 - q for _, q in rates)
                    force = sum(math.log(1 - q) for _, q in rates)
                    rates = [(cause, total * math.log(1 - q) / force) for cause, q in rates]
                found += [(year, year + offset, cause, here * q) for cause, q in rates]
                here *= 1 - total
                if timing == "start":
                    working[year] = here
            year += 1
        return [*found, (year, year, "in_service", here), (year, year, "retirement", here)], working

    def payments(self, form, time, cause, woolhouse):
        """(time, expected amount) for 1 of benefit."""
        if form is None:
            return [(time, 1.0)]
        other = self.spouse_sex or ("F" if self.sex == "M" else "M")

        def of(name, sex):
            return partial(self.mortality[name], sex)

        start = max(time, form["start_age"] - self.age)
        waiting = of("deferred", self.sex), self.age
        if cause == "death" and form["payee"] == "spouse":
            waiting = of("spouse", other), self.spouse_age
        reached = (1 + form["revaluation"]) ** (start - time) * living(*waiting, time, start)
        own = of("disabled" if cause == "disability" else "pensioner", self.sex)

        def chance(at):
            spouse = self.married * living(of("spouse", other), self.spouse_age, start, at)
            member = living(own, self.age, start, at)
            return spouse if form["payee"] == "spouse" else member + form["spouse_fraction"] * spouse * (1 - member)

        paid, per_year = [], form["per_year"]
        for k in range(int(form["term_years"] * per_year)):
            amount = reached * (1 + form["increase"]) ** (k // per_year) / per_year
            after = (k + (form["paid"] == "arrears")) / per_year
            if k / per_year < form["guarantee_years"]:
                paid.append((start + after, amount))
            elif woolhouse:
                whole, part = divmod(after, 1)
                paid += [
                    (start + whole + j, amount * w * chance(start + whole + j)) for j, w in enumerate((1 - part, part))
                ]
            else:
                paid.append((start + after, amount * chance(start + after)))
        return paid

    def paid_by(self, position, time, cause, woolhouse):
        return self.payments(self.benefits[position]["form"], time, cause, woolhouse)

    def awards(self, exits):
        for year, time, cause, chance in exits:
            for position, benefit in enumerate(self.benefits):
                if cause in benefit["on"] and chance and benefit["when"](self.seen(year, time)):
                    valued, paid = (
                        [(at, chance * amount) for at, amount in self.paid_by(position, time, cause, woolhouse)]
                        for woolhouse in (self.woolhouse, False)
                    )
                    worth = sum(amount * self.discount(at) for at, amount in valued)
                    yield benefit, year, time, worth, benefit["amount"](self.seen(year, time)), paid

    def accrued(self, k, benefit, year, time, worth, amount):
        value, h, seen = worth * amount, min(k, time), self.seen(year, time)
        if benefit["attribution"] == "formula":
            projected = worth * benefit["amount"](self.seen(year, time, served=h))
        else:
            since, until = benefit["from"](seen), benefit["to"](seen)
            served = self.service + h
            projected = value * (
                served >= until if until <= since else min(max((served - since) / (until - since), 0), 1)
            )
        return {
            "terminal_funding": value * (year < k),
            "initial_funding": value * (self.rounded + k > 0),
            "unit_credit": worth * benefit["amount"](self.seen(year, time, served=h, paid=k)),
            "projected_unit_credit": projected,
            "salary_prorate": value * (self.career(h) / self.career(time) if self.service + time else 1),
        }

    def figures(self):
        """The weighted mean over the whole ages around the age, and around the retirement age."""
        figures = defaultdict(float)
        for age, share in around(self.age):
            for retiring, further in around(self.retirement_age):
                spouse_age = age + math.floor(self.spouse_age - self.age + 0.5)
                life = replace(self, age=age, spouse_age=spouse_age, retirement_age=retiring, flows=defaultdict(float))
                for name, figure in life.at_whole_ages().items():
                    figures[name] += share * further * figure
                for year, paid in life.flows.items():
                    self.flows[year] += share * further * paid
        return figures

    def at_whole_ages(self):
        exits, working = self.exits(0)
        figures = defaultdict(float)
        for benefit, year, time, worth, amount, paid in self.awards(exits):
            figures["pvfb"] += worth * amount
            now, later = (self.accrued(k, benefit, year, time, worth, amount) for k in (0, 1))
            for method in now:
                figures[f"{method}_liability"] += now[method]
                figures[f"{method}_normal_cost"] += later[method] - now[method]
            for at, share in paid:
                form = benefit["form"]
                paid_in = math.floor(at + (-1e-9 if form["paid"] == "arrears" else 1e-9)) if form else year
                self.flows[paid_in] += share * amount
                figures["pay_as_you_go_normal_cost"] += share * amount * self.discount(at) * (paid_in == 0)
        career, career_working = self.exits(-self.rounded)
        whole = sum(worth * amount for _, _, _, worth, amount, _ in self.awards(career))
        for method, weight in (("entry_age_level", lambda t: 1), ("entry_age_percent", self.pay)):
            past, ahead = (
                sum(self.discount(t) * weight(t) * p for t, p in w.items()) for w in (career_working, working)
            )
            rate = whole / past if past else 0
            figures[f"{method}_liability"] = figures["pvfb"] - rate * ahead
            figures[f"{method}_normal_cost"] = rate * weight(0) * working.get(0, 0)
        figures["pv_future_salaries"] = ahead
        return figures
