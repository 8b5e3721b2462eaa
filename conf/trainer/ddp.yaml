# Nets train in several processes on one node; one process then scores the test windows.
accelerator: auto
devices: 2
strategy: ddp_spawn
