"""Raw payroll files of invented people, and a visitor who fills in the page's forms without a browser."""

from html.parser import HTMLParser

import pandas as pd

from tests.web.serving import wait_for_the_run

_ROWS = [
    ("E01", "M", "1964-08-21", "1990-03-19", 7000.0, None, "A", "A"),
    ("E02", "F", "1968-02-29", "2001-10-14", 5102.55, None, "A", "B"),
    ("E03", "F", "1975-12-13", "1999-01-25", 10050.0, None, "A", "A"),
    ("E04", "M", "1988-05-30", "2015-06-15", 4300.0, None, "A", "B"),
    ("E05", "F", "1994-03-17", "2021-09-20", 3900.0, None, "L7", "B"),
    ("E06", "M", "1981-11-23", "2009-02-16", 6150.0, None, "A", "A"),
    ("E07", "M", "1952-07-14", None, None, 2100.0, "Retired", "A"),
    ("E08", "F", "1949-01-28", None, None, 1750.0, "Retired", "B"),
]
HEADERS = {
    "en": "Emp No|Gender|DOB|Date Joined|Basic|Monthly pension|Status|Grade",
    "es": "No. de empleado|Sexo|Fecha de nacimiento|Fecha de ingreso|Concepto 01|Pensión mensual|Estatus|Nivel",
}


def payroll(folder, language="en"):
    """A workbook under title rows in English, or a Windows CSV with decimal commas in Spanish. Pay is monthly.

    One pensioner is young enough for the review to ask.
    """
    table = pd.DataFrame(_ROWS, columns=HEADERS[language].split("|"))
    table.iloc[-1, 2] = "1995-01-28"
    for dates in table.columns[2:4]:
        table[dates] = pd.to_datetime(table[dates])
    if language == "en":
        with pd.ExcelWriter(folder / "payroll.xlsx") as book:
            table.to_excel(book, sheet_name="Export", index=False, startrow=3)
            book.sheets["Export"].write(0, 0, "Harbour Works Ltd: payroll at December 2024")
        return folder / "payroll.xlsx"
    table = table.replace({"Sexo": {"M": "H", "F": "M"}, "Estatus": {"Retired": "Jubilado"}})
    text = table.to_csv(sep=";", decimal=",", index=False, date_format="%d/%m/%Y")
    (folder / "nómina.csv").write_text(f"Talleres del Puerto\nNómina de diciembre\n\n{text}", encoding="cp1252")
    return folder / "nómina.csv"


def plain_payroll(later=False):
    """The same people under standard headers, with yearly amounts. `later` is a year on."""
    fields = ["id", "sex", "birth_date", "hire_date", "salary", "pension", "status", "grade"]
    table = pd.DataFrame(_ROWS, columns=fields).replace({"status": {"L7": "A"}})
    table[["salary", "pension"]] *= 12 * (1.03 if later else 1)
    return table.rename(columns={"salary": "Annual salary", "pension": "Annual pension"}).to_csv(index=False)


class _Fields(HTMLParser):
    """What a browser would send from the form with the id `typed`."""

    def __init__(self, html):
        super().__init__()
        self.sent, self.labels, self.action, self._inside, self._open, self._label = [], {}, "", False, None, None
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        has = dict(attributes)
        if tag == "form":
            self._inside = has.get("id") == "typed"
            self.action = has["action"] if self._inside else self.action
        elif tag == "label":
            self._label = has.get("for")
        elif not self._inside or has.get("type") == "file":
            return
        elif tag == "input" and (has["type"] not in ("radio", "checkbox") or "checked" in has):
            self.sent.append([has["name"], has.get("value", "")])
        elif tag in ("select", "textarea"):
            self._open = tag
            self.sent.append([has["name"], None if tag == "select" else ""])
        elif tag == "option" and self._open and (self.sent[-1][1] is None or "selected" in has):
            self.sent[-1][1] = has["value"]

    def handle_data(self, data):
        if self._open == "textarea":
            self.sent[-1][1] += data
        elif self._label:
            self.labels[data.strip()], self._label = self._label, None

    def handle_endtag(self, tag):
        self._open = None if tag == self._open else self._open


class Visitor:
    def __init__(self, client, files, language="en"):
        self.client = client
        self._follow(client.post(f"/valuations?lang={language}", files=files))

    def _follow(self, posted):
        assert posted.status_code == 303, posted.text
        self.address = "/".join(posted.headers["location"].split("#")[0].split("/")[:3])
        wait_for_the_run(self.client, self.address)
        self.page = self.client.get(self.address, follow_redirects=True)
        assert not self.page.url.path.endswith("/progress")
        self.form = _Fields(self.page.text)

    @property
    def step(self):
        return self.page.url.path.removeprefix(self.address).removeprefix("/steps/") or "results"

    @property
    def fields(self):
        return dict(self.form.sent)

    def send(self, typed=None, files=(), language=None, **button):
        """Send the form. A question is named by its label, and any other field by its name."""
        typed = {self.form.labels.get(name, name): text for name, text in (typed or {}).items()} | button
        parts = [(name, (None, text)) for name, text in (*self.form.sent,) if name not in typed]
        parts = [(name, (None, text)) for name, text in typed.items()] + parts
        action = self.form.action.split("?")[0] + f"?lang={language}" if language else self.form.action
        self._follow(self.client.post(action, files=[*parts, *files]))
        return self

    def change(self):
        self._follow(self.client.post(f"{self.address}/steps/plan?lang=en"))
        return self

    @property
    def outcome(self):
        return self.client.app.state.store.find(self.address.rpartition("/")[2]).outcome

    def download(self, which, path):
        path.write_bytes(self.client.get(f"{self.address}/files/{which}").raise_for_status().content)
        return path
