"""Turn the time-domain modes of LAL's TaylorT4 into a frequency-domain source model for bilby."""

import bilby
import lal
import lalsimulation
import numpy as np

from seobnrv5t_fd import from_time_domain_modes

MINIMUM_FREQUENCY = 40.0
TAPER = 300.0  # in total masses; TaylorT4 stops at full amplitude


def taylor_t4_modes(mass_1, mass_2):
    """Times in units of the total mass, and the dimensionless modes with l <= 3."""
    seconds, masses = (mass_1 + mass_2) * lal.MTSUN_SI, (mass_1 * lal.MSUN_SI, mass_2 * lal.MSUN_SI)
    start, distance = 0.55 * MINIMUM_FREQUENCY, seconds * lal.C_SI  # early enough for m = 3; and D = M
    node = lalsimulation.SimInspiralChooseTDModes(
        0, 4 * seconds, *masses, 0, 0, 0, 0, 0, 0, start, start, distance, None, 3, lalsimulation.TaylorT4
    )
    times, modes = float(node.mode.epoch) / seconds + 4 * np.arange(node.mode.data.length), {}
    while node:
        if node.m > 0:
            modes[node.l, node.m] = -node.mode.data.data  # LAL gives -(M/D) h_lm
        node = node.next
    return times, modes


def taylor_t4(frequency_array, mass_1, mass_2, luminosity_distance, theta_jn, phase, **kwargs):
    """The source model."""
    times, modes = taylor_t4_modes(mass_1, mass_2)
    waveform = from_time_domain_modes(times, modes, mass_1 + mass_2, minimum_frequency=MINIMUM_FREQUENCY, taper=TAPER)
    plus, cross = waveform.polarizations(frequency_array, luminosity_distance, theta_jn, phase)
    return {"plus": plus, "cross": cross}


if __name__ == "__main__":
    generator = bilby.gw.WaveformGenerator(
        duration=8,
        sampling_frequency=2048,
        frequency_domain_source_model=taylor_t4,
        parameter_conversion=bilby.gw.conversion.identity_map_conversion,
    )
    parameters = {"mass_1": 6.0, "mass_2": 3.0, "luminosity_distance": 200.0, "theta_jn": 1.0, "phase": 0.3}
    detector = bilby.gw.detector.get_empty_interferometer("H1")
    detector.minimum_frequency = MINIMUM_FREQUENCY
    detector.set_strain_data_from_zero_noise(sampling_frequency=2048, duration=8, start_time=-6)
    sky = {"ra": 1.0, "dec": 0.5, "psi": 0.2, "geocent_time": 0.0}
    detector.inject_signal(parameters | sky, waveform_generator=generator)
    print(f"Signal-to-noise ratio in Hanford: {detector.meta_data['optimal_SNR']:.2f}")
