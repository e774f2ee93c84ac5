def test_ring_init():
    assert ring_init() == 0
