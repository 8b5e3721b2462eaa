import numpy as np

from harnet.core.channels import triad
from harnet.core.recording import Block
from harnet.io.quality import Monitor
from harnet.postures.motion import MotionCollector

# At 20 Hz: 1.25 s in two blocks, a sample too brief to describe, and 0.6 s.
BLOCKS = [
    Block(np.tile(np.float32([0, 0, 9.8]), (count, 1)), start_s)
    for count, start_s in [(22, 0.0), (3, None), (1, 5.0), (12, 10.0)]
]


def test_half_second_cells_begin_anew_after_a_gap_and_end_with_the_samples():
    collector = MotionCollector(20.0, [0, 1, 2])
    for block in BLOCKS:
        collector.push(block)
    for motion in (collector.finish(), collector.finish()):
        np.testing.assert_allclose(motion.spans_s, [[0, 0.5], [0.5, 1], [1, 1.25], [10, 10.5], [10.5, 10.6]])
        np.testing.assert_allclose(motion.directions, [[0, 0, 1]] * 5)


def test_the_seconds_of_movement_cover_each_block():
    monitor = Monitor(triad("waist", "acc"), 20.0)
    for block in BLOCKS:
        monitor.watch(block)
    spans_s = [[0, 1], [1, 1.1], [1.1, 1.25], [5, 5.05], [10, 10.6]]
    np.testing.assert_allclose(monitor.movement(), np.c_[spans_s, np.zeros(5)], atol=1e-5)
