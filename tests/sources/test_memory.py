"""Requests that cannot fit in memory are refused before anything is allocated."""

import numpy as np
import pytest

from seobnrv5t_fd import Binary, DomainError, Generator

BINARY = Binary(1.4, 1.3, lambda_1=300, lambda_2=500)


@pytest.mark.parametrize(
    ("member", "arguments", "size"),
    [
        ("time_domain_polarizations", (100, 0, 0), "2.4e\\+05 GB"),
        ("time_domain_modes", (100,), "2.4e\\+05 GB"),
        ("polarizations", (100, 0, 0), "4e\\+05 GB"),
        ("modes", (100,), "2.4e\\+05 GB"),
        ("time_at_frequency", (), "2.4e\\+05 GB"),
    ],
)
def test_huge_broadcast_array(member, arguments, size):
    with pytest.raises(DomainError, match=size):
        getattr(Generator().waveform(BINARY), member)(np.broadcast_to(30.0, 10**13), *arguments)


def test_huge_batch():
    with pytest.raises(DomainError, match=r"1000000 binaries on 1000000 frequencies would need 3\.2e\+04 GB"):
        Generator().batch([BINARY] * 10**6, np.linspace(20, 2000, 10**6), 100, 0, 0)
