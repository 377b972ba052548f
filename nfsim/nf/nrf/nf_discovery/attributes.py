"""What becomes of the query parameters of a search (TS 29.510 6.2.3.2.3.1)."""

from nfsim.datatypes.base import Object
from nfsim.datatypes.uses import Use
from nfsim.nf.nrf.nf_discovery.criteria import OF_INFO

_UNMATCHED = """
    a2x-capability a2x-support-ind address-domain af-data af-ee-data an-node-type area-session-id
    atsss-capability chf-supported-plmn client-type data-forwarding
    data-subscription-relocation-support-ind dns-sec-protoc exclude-nfserviceset-list
    exclude-nfservinst-list gmlc-number high-latency-com home-pub-key-id ims-domain-name
    ims-private-identity ims-public-identity imsi internal-group-identity ipups ipv4-addr ipv4-index
    ipv6-index ipv6-prefix ismf-support-ind lmf-id mbs-session-id-list mbsmf-serving-area
    media-capability-list member-ue-sel-assist-ind msisdn multi-mem-af-sess-qos-ind n1-msg-class
    n2-info-class n32-purposes nef-id notification-type nsac-sai nsacf-capability pdu-session-types
    pfd-data pgw-ip plmn-specific-snssai-list prose-capability prose-support-ind pru-support-ind
    pru-tai ranging-sl-pos-support-ind rat-type redundant-gtpu redundant-transport remote-plmn-id
    remote-plmn-id-roaming remote-snpn-id requester-plmn-specific-snssai-list required-pfcp-features
    served-nf-set-id shared-data-id support-onboarding-capability sxa-ind target-hni tngf-info
    twif-info uas-nf-functionality-ind ue-ipv6-prefix upf-event-list upf-n6-ip upf-select-epdg-info
    upf-ue-ip-addr-ind ursp-delivery-eps-support-ind v2x-capability v2x-support-ind vsmf-support-ind
    w-agf-info
"""
_PREFERENCES = """
    ext-preferred-locality preferences-precedence preferred-analytics-delays preferred-api-versions
    preferred-collocated-nf-types preferred-features preferred-full-plmn preferred-pgw-ind
    preferred-up-positioning-ind preferred-vendor-specific-features
    preferred-vendor-specific-nf-features
"""

SEARCH = {
    "query": {
        **{
            name: Use.honoured(unless=f"the target is not {each.nf_types.replace(' ', ', ')}")
            for name, each in OF_INFO.items()
        },
        "storage-id": Use.honoured(unless="the target is not UDSF, or there is no realm-id"),
        "supported-features": Use.honoured(unless="service-names does not have exactly one name"),
        "required-features": Use.honoured(unless="there is no service-names"),
        "max-payload-size": Use.honoured(unless="there is a max-payload-size-ext"),
        "requester-nf-instance-fqdn": Use.honoured(unless="the requester is in another PLMN"),
        "requester-snssais": Use.honoured(list[Object]),  # ExtSnssais, each compared as one value
        "complex-query": Use.refused("would change how the others combine", by_handler=True),
        _UNMATCHED: Use.no_effect("is not matched against the profiles"),
        _PREFERENCES: Use.no_effect("is a preference that this NRF does not weigh"),
        "hnrf-uri nrf-disc-uri target-nw-resolution": Use.no_effect("needs another NRF to ask"),
        "additional-snssais complete-search-result nf-tai-list-ind": Use.of_feature(
            "Query-SBIProtoc18"
        ),
        "complete-profile": Use.of_feature("Complete-Profile-Discovery"),
    }
}
