"""Two loops to which no parameter is fitted."""

from acausal_library.validation import loop_hua, loop_zhang


def test_zhang_duties():
    duties = [figure for figure in loop_zhang.figures() if figure.unit == "W"]
    assert len(duties) == 6
    assert sum(abs(figure.error) / figure.published for figure in duties) / 6 < 0.2


def test_hua_coefficient():
    pressure, coefficient = loop_hua.figures()
    assert abs(pressure.error) < 3 and abs(coefficient.error) < 0.35 * coefficient.published
