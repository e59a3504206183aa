import numpy as np
import pytest

from fleetstudy.compiled import hot
from fleetstudy.typed_once import typed_once


@hot
def element(pair, index):
    return pair[0][index] + pair[1]


def test_a_kernel_typed_once_gives_its_answers_and_the_tests_notice_other_types():
    whole, real = (np.arange(3), 10), (np.arange(3) / 2, 10)
    call = typed_once(element)
    assert [call(whole, index) for index in range(3)] == [10, 11, 12]
    assert typed_once(element)(real, 1) == 10.5
    with pytest.raises(TypeError, match="element got other types"):
        call(real, 1)
