from studies.calibration.total_load import false_edges


def test_the_total_load_removes_the_edges_that_a_bloom_makes():
    assert false_edges(None, seed=7) > 100
    assert false_edges(0.1, seed=7) <= 2
