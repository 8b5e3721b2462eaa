name: up_fall
_target_: harnet.datasets.up_fall.UpFall
window_s: 2.0  # a fall lasts about 2 s, and must fill over half of a window
overlap: 0.75
sensors: [ankle, belt, neck, wrist]  # some people lack pocket, and some trials head (EEG)
