"""Which members the Python reference lists, and so promises to keep.

A class that is named in `MEMBERS` is listed with only those, and the others are nfsim's own. Any
other class is listed with every member whose name has no leading underscore.
"""

MEMBERS = {
    # nfsim
    "Part": "content_id content_type body json media_type",
    "Problem": "status cause detail invalid headers extra document missing malformed incorrect at",
    "Request": "method url path query target origin headers body text json parts version peer",
    "Response": "status ok cause headers body text json parts version stream url",
    "TransportError": "unprocessed",
    # nfsim.plugin
    "Address": "url absolute relative callback_uri",
    "Api": """name title routes version specification features callbacks prefixes service path
        finish root negotiate callback""",
    "Call": """path query query_documents body document parts headers request chunks url api_root
        prefix features caller_id caller_type callback_uri validator mark""",
    "Deadline": "kind key due data",
    "Deadlines": "set cancel cancel_many due claim",
    "NfStore": "read write write_step scan",
    "Outbox": "send pending forget",
    "PatchError": "index item",
    "Peer": "nf_type api_root instance_id set_id services",
    "Peers": "find known",
    "Required": "",
    "Route": """method path operation handler body media query variables responses scope public
        stream_bytes uses removes""",
    "StoreError": "",
    "Tasks": "spawn cancel",
    "Tokens": "can_sign sign verify",
    "Transaction": "execute execute_many insert after_commit attempt",
    "Use": "honoured refused no_effect of_feature stored",
    "Validator": "parse convert ignore check_uses tolerate",
    # nfsim.exposure
    "Dnns": "admit find asked",
    "Endpoint": "uri correlation_id",
    "ReportingRules": "method immediate max_reports until period ratio guard muted samples",
    "ReportingSubscriptions": """rules_attribute max_waiting notify publish hold advance
        report_in_answer answers_while_muted rules""",
    "Retention": "cutoff note_arrival",
    "Subscription": "id document parsed state reports started endpoints earlier",
    "Subscriptions": """name callback collection uri_attribute correlation_attribute
        features_attribute features state_type deadline_kinds ctx create read replace delete accept
        parse topics expiry expire on_failure on_end get require page with_topic allows put save
        send end remove""",
    "UpstreamSubscription": "id request state location error",
    "UpstreamSubscriptions": "add remove share release called get all renew end",
    # nfsim.analytics
    "Analytic": """event event_id aliases attribute single_attribute feature extensions kinds check
        compute compare by_request has_statistics has_predictions subscription_filters
        question_features result_features subsets remainder orderings reports_changes
        time_dependent has_changed novelty cleared train model_period""",
    "Column": "name number percentage integer bit_rate boolean text one_of ip_address",
    "Conditions": """question needs_threshold ignore_all_but require_target require_slices
        require_area require_threshold read missing incorrect ignore""",
    "Dataset": """question filters area slices dnns now window past rows ue_rows estimate stays
        trajectories in_area""",
    "Kind": """name required optional indexed added series holds_until_next reported_by charted
        chart_key""",
    "Question": "filters target requirement subscription document dropped read agrees wants",
    "Window": "start end future stop length",
}

EXPOSURE_IN_FULL = {
    *("Subscriptions", "Subscription", "Endpoint", "Dnns", "Retention"),
    *("ReportingSubscriptions", "ReportingRules", "WaitingEvent"),
    *("UpstreamSubscriptions", "UpstreamSubscription", "UpstreamRequest", "UpstreamState"),
}
"""What any NF may need of `nfsim.exposure`. Its other names get one line each."""

PARTS_OF_A_SIMULATOR = {
    "SimClock": "SyncClock",
    "Journal": "SyncJournal",
    "Faults": "SyncFaults",
    "Snapshots": "SyncSnapshots",
    "Deliveries": "SyncDeliveries",
    "Replicas": "SyncReplicas",
    "RequestPattern": "SyncRequestPattern",
    "UdsfHandle": "SyncUdsfHandle",
    "AdrfHandle": "SyncAdrfHandle",
}
"""Classes that are handed out and not imported. Each has the members of its blocking form."""

PARTS_OF_A_CONTEXT = ("NfStore", "Deadlines", "Outbox", "Peers", "Tasks", "Tokens", "Address")

WITHOUT_CONSTRUCTOR = {
    *("Call", "Entry", "Mock", "NwdafHandle", "Reader", "Sink", "Stub", "Transaction"),
    *("PatchError", "StoreError", "WaitTimeout"),
    *("DataCollectionError", *PARTS_OF_A_SIMULATOR, *PARTS_OF_A_CONTEXT),
    "Route",  # its fields are its arguments
}
"""Classes whose constructor is not listed, since nfsim makes them."""
