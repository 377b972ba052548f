"""Indexes anew the records that a migration has listed in adrf_records_to_reindex.

A report inherits UEs, slices and applications from those events of its record's subscription that
it does not contradict. That depends on how DNNs are compared, and is worked out once, when the
record is stored. So a store from a version with another rule needs it done again.
"""

from dataclasses import replace

from nfsim.exposure import complete_reports, facts
from nfsim.nf.adrf.data_management import shapes, tables
from nfsim.nf.adrf.data_management.tables import DATA_SET
from nfsim.plugin import Transaction


def reindex_listed_records(tx: Transaction) -> None:
    for record_id in tables.take_records_to_reindex(tx):
        header, rows = tables.header_of(tx, record_id), list(tables.reports_of(tx, record_id))
        if rows[0].source == shapes.SUMMARY:
            continue  # a summary names no DNN
        subscribed = shapes.subscribed_in(header, analytics=rows[0].source == shapes.ANALYTICS)
        as_received = (
            replace(report, subjects=facts.subjects_of(report.document or {}))
            for report in (row.report() for row in rows)
        )
        data_sets = frozenset(tag["dataSetId"] for tag in header.tags)
        for row, report in zip(rows, complete_reports(as_received, subscribed), strict=True):
            subjects = [s | {DATA_SET: data_sets} if data_sets else s for s in report.subjects]
            if subjects != row.without_content().subjects:
                tables.replace_subjects(tx, row, subjects)
