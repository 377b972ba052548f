"""Starts a connection of `ngh2` that has none of its own limits, since ours are to decide."""

import ngh2

from nfsim.core.http.frames import MAX_31_BITS, MAX_FRAME, PREFACE

_NO_RATE_LIMIT = (MAX_31_BITS, MAX_31_BITS)


def start_session(
    settings: dict[int, int], *, client_side: bool, max_header_size: int = MAX_FRAME
) -> ngh2.Connection:
    """The session's own preface and SETTINGS are discarded."""
    configuration = ngh2.Configuration(
        auto_window_update=False,
        max_send_header_block_length=MAX_31_BITS,
        max_settings=MAX_FRAME // 6,  # all that fit into a frame
        stream_reset_rate_limit=_NO_RATE_LIMIT,
        glitch_rate_limit=_NO_RATE_LIMIT,
        max_inbound_header_list_size=max_header_size,
    )
    session = ngh2.Connection(ngh2.Role.CLIENT if client_side else ngh2.Role.SERVER, configuration)
    session.initiate_connection(settings)
    session.data_to_send()
    if not client_side:
        session.receive_data(PREFACE)
    return session
