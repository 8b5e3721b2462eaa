name: mhealth
_target_: harnet.datasets.mhealth.Mhealth
