name: im_wsha
_target_: harnet.datasets.im_wsha.ImWsha
window_s: 5.0
