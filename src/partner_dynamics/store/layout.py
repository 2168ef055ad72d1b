"""Where a study's own files go. The shared store's paths are in `tasks`."""

from partner_dynamics.studies.study import file_name


class Layout:
    """Plain strings, so that a rule can put a wildcard where a job puts a name."""

    def __init__(self, study: str) -> None:
        self.results, self.reports = (f"{top}/{file_name(study)}" for top in ("results", "reports"))
        self.metrics = f"{self.results}/metrics.parquet"
        self.metrics_csv = f"{self.results}/metrics.csv"
        self.manifest = f"{self.results}/study.json"
        self.jobs = f"{self.results}/jobs"
        self.plan = f"{self.jobs}/plan.pickle"
        self.derivation = f"{self.results}/theory/derivation.json"
        self.report = f"{self.reports}/report.html"
        self.appendix = f"{self.reports}/appendix.pdf"
        self.claims = f"{self.reports}/claims.csv"

    def receipt(self, method: str, job: str) -> str:
        return f"{self.jobs}/{method}/{job}.json"

    def comparison(self, job: str) -> str:
        return f"{self.jobs}/compare/{job}.json"

    def theory(self, name: str) -> str:
        return f"{self.results}/theory/{name}.parquet"

    def log(self, *names: str) -> str:
        return "/".join([self.results, "logs", *names]) + ".log"

    def figure(self, name: str, suffix: str) -> str:
        return f"{self.reports}/figures/{name}.{suffix}"

    def appendix_figure(self, name: str) -> str:
        return f"{self.reports}/figures/appendix/{name}.pdf"

    def table(self, name: str) -> str:
        return f"{self.reports}/tables/{name}.tex"
