from quakefire.core.base.progress import portion


def test_a_portion_maps_onto_its_stretch_of_the_whole():
    seen = []
    step = portion(seen.append, 0.25, 0.75)
    for done in (0, 0.5, 1):
        step(done)
    assert seen == [0.25, 0.5, 0.75]
