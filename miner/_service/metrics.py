"""metrics.prom: each project's status, in Prometheus's text format."""

from datetime import datetime
from typing import get_args

from prometheus_client import CollectorRegistry, Gauge, generate_latest

from miner._core.result import State
from miner._service.status import ProjectStatus, StatusReport


def metrics_text(report: StatusReport, now: datetime) -> str:
    """A figure that is not known has no sample, so that it cannot pass for zero."""
    registry = CollectorRegistry()

    def gauge(name: str, meaning: str, *labels: str) -> Gauge:
        return Gauge(name, meaning, labels, namespace="miner", registry=registry)

    gauge("written_timestamp_seconds", "When this file was written.").set(now.timestamp())
    gauge("unsent_digests", "Digests waiting to be sent.").set(len(report.digests))
    verdict = gauge("verdict", "1 for the project's verdict, 0 for the others.", "project", "state")
    gauges = {name: gauge(name, meaning, "project") for name, meaning in _MEANINGS.items()}
    for status in report.statuses:
        row = status.summary
        for state in get_args(State):
            verdict.labels(row.name, state).set(row.state == state)
        for name, value in _figures(status, now).items():
            if value is not None:
                gauges[name].labels(row.name).set(value)
    return generate_latest(registry).decode()


_MEANINGS = {
    "target_reached": "1 if `miner status --require reached` passes, else 0.",
    "target_probability": "The chance that the target holds.",
    "forecast_bugs": "The mean forecast of new bugs in the next 28 days.",
    "forecast_bugs_low": "The forecast's 5% quantile.",
    "forecast_bugs_high": "The forecast's 95% quantile.",
    "bugs": "Bugs counted so far.",
    "open_bugs": "Bugs open now.",
    "collected_timestamp_seconds": "When the last complete collection was made.",
    "data_age_seconds": "The age of the last complete collection, when this file was written.",
    "collection_failed": "1 if the last collection failed, else 0.",
    "refit_failed": "1 if the last analysis or its page failed, else 0.",
    "unsent_alerts": "Alerts that some recipient has yet to get.",
}


def _figures(status: ProjectStatus, now: datetime) -> dict[str, float | None]:
    row = status.summary
    forecast, collected = row.forecast, row.collected_at
    return {
        "target_reached": status.is_reached,
        "target_probability": row.probability,
        "forecast_bugs": forecast.mean if forecast else None,
        "forecast_bugs_low": forecast.low if forecast else None,
        "forecast_bugs_high": forecast.high if forecast else None,
        "bugs": row.bugs,
        "open_bugs": row.open_bugs,
        "collected_timestamp_seconds": collected.timestamp() if collected else None,
        "data_age_seconds": (now - collected).total_seconds() if collected else None,
        "collection_failed": bool(row.collection_error),
        "refit_failed": bool(row.refit_error),
        "unsent_alerts": row.unsent,
    }
