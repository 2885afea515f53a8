import numpy as np
import pytest

from tests.loggers.formats import writers
from tests.loggers.formats.reading import assert_samples
from tests.loggers.formats.writers import START_NS, wave


def test_nodes_and_rates_have_their_own_times_and_invalid_values_are_missing(read):
    rates = {"1:ch1": "100Hz", "1:ch1:valid": "100Hz", "2:ch1": "50Hz"}
    rows = [
        [START_NS + at * 10**7, value, int(at != 3), "" if at % 2 else -value]
        for at, value in enumerate(wave(20))
    ]
    result, seconds = read(writers.sensorconnect(rates, rows)), np.arange(20) / 100
    assert list(result) == ["1:ch1", "2:ch1"]
    assert_samples(result["1:ch1"], np.where(seconds == 0.03, np.nan, wave(20)), seconds)
    assert_samples(result["2:ch1"], -wave(20)[::2], seconds[::2])
    assert [group.rate_hz for group in result.recording.groups] == [100, 50]
    assert result["2:ch1"].unit == "µε"


@pytest.mark.parametrize(("pattern", "day"), [("MM/DD/YY", "03/01/25"), ("DD/MM/YY", "01/03/25")])
@pytest.mark.parametrize(("zone", "clock"), [("UTC", "utc"), ("W. Europe Standard Time", "local")])
def test_the_header_settles_the_order_of_the_date_and_the_zone(read, pattern, day, zone, clock):
    rows = [[f"{day} 10:00:0{at}.000000000", f"{at},125"] for at in range(3)]
    content = writers.sensorconnect(
        {"1:ch1": "1Hz"}, rows, zone=zone, pattern=pattern, separator=";"
    )
    result = read(content)
    assert_samples(result["1:ch1"], [0.125, 1.125, 2.125], [0, 1, 2])
    assert result.recording.clock == clock
