"""Where a row of dn-performance was measured, if it names no UE."""

from nfsim.analytics import Cell, Dataset


def is_in_area(
    dataset: Dataset, mcc: str | None, mnc: str | None, tac: str | None, cell_id: str | None
) -> bool:
    """A measurement without a place is about the whole network."""
    if not (dataset.area and mcc and mnc and tac):
        return True
    if cell_id:
        return dataset.in_area(Cell(mcc, mnc, tac, cell_id))
    tais = dataset.area.document.get("tais", ())
    own = {"plmnId": {"mcc": mcc, "mnc": mnc}, "tac": tac}
    return any(tai | {"tac": tai["tac"].lower()} == own for tai in tais)
