"""Where a study's own files go. The shared store's paths are in `tasks`."""

from dataclasses import dataclass

from partner_dynamics.inputs.study_spec import file_name


@dataclass
class Layout:
    """The paths of a study's files. They are plain strings, so that rules can pass wildcards."""

    study: str

    def __post_init__(self) -> None:
        self.results = f"results/{file_name(self.study)}"
        self.reports = f"reports/{file_name(self.study)}"
        self.metrics, self.metrics_csv = self.summary("metrics"), self.summary("metrics", "csv")
        self.manifest = f"{self.results}/study.json"
        self.jobs = f"{self.results}/jobs"
        self.last_manifest = f"{self.jobs}/study.json"  # of the last run, finished or not
        self.derivation = f"{self.results}/theory/derivation.json"
        self.coefficients = f"{self.results}/theory/coefficients.json"
        self.findings = f"{self.jobs}/findings.txt"  # the summary printed at the end of a run
        self.equilibrium_notes = f"{self.jobs}/surveys.json"  # text for the report, by experiment
        self.report = f"{self.reports}/report.html"
        self.appendix = f"{self.reports}/appendix.pdf"
        self.claims = f"{self.reports}/claims.csv"

    def summary(self, table: str, suffix: str = "parquet") -> str:
        return f"{self.results}/{table}.{suffix}"

    def job_spec(self, job: str) -> str:
        return f"{self.jobs}/{job}.order"

    def job_output(self, job: str) -> str:
        """Returns the path of a batch's completion record, or of a comparison's rows."""
        return f"{self.jobs}/{job}.json"

    def search_results(self, job: str) -> str:
        """Returns the path of the results of a search for equilibria."""
        return f"{self.jobs}/{job}.pickle"

    def theory(self, name: str) -> str:
        return f"{self.results}/theory/{name}.parquet"

    def log(self, job: str) -> str:
        return f"{self.results}/logs/{job}.log"

    def figure(self, name: str, suffix: str) -> str:
        return f"{self.reports}/figures/{name}.{suffix}"

    def appendix_figure(self, name: str, suffix: str = "pdf") -> str:
        return self.figure(f"appendix/{name}", suffix)

    def table(self, name: str) -> str:
        return f"{self.reports}/tables/{name}.tex"
