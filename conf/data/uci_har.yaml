name: uci_har
_target_: harnet.datasets.uci_har.UciHar
