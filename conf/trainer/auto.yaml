accelerator: auto
devices: 1
