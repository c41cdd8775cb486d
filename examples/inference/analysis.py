"""What the two analyses share: the priors of arXiv:2606.02690, section V, the sampling, and the report."""

import argparse
import json
import signal
import sys
import time
from pathlib import Path

import bilby
import numpy as np
import pandas as pd
from bilby.core.prior import Constraint, Sine, Uniform
from bilby.gw import conversion
from bilby.gw.prior import (
    AlignedSpin,
    UniformComovingVolume,
    UniformInComponentsChirpMass,
    UniformInComponentsMassRatio,
)

LABELS = {
    "chirp_mass": r"$\mathcal{M}\ [M_\odot]$",
    "inverse_mass_ratio": "$m_1/m_2$",
    "chi_eff": r"$\chi_\mathrm{eff}$",
    "lambda_tilde": r"$\tilde\Lambda$",
    "theta_jn": r"$\iota$",
    "luminosity_distance": "$d_L$ [Mpc]",
}


def argument_parser(description, outdir):
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--outdir", type=Path, default=Path(outdir), help="for results and checkpoints (%(default)s)")
    parser.add_argument("--sampler", choices=("nautilus", "nessai", "dynesty"), default="nautilus")
    parser.add_argument("--live-points", type=int, default=1000)
    parser.add_argument("--npool", type=int, default=1, help="processes; the CPU time then leaves out the workers'")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--whole-prior", action="store_true", help="do not confine the chirp mass and time to windows")
    parser.add_argument("--quick", action="store_true", help="stop long before convergence, to try the script")
    return parser


def paper_priors(chirp_masses, least_mass_ratio):
    """All of the paper's priors but those of the time and the sky position."""
    priors = bilby.gw.prior.BNSPriorDict(
        {
            "chirp_mass": UniformInComponentsChirpMass(*chirp_masses, name="chirp_mass"),
            "mass_ratio": UniformInComponentsMassRatio(least_mass_ratio, 1, name="mass_ratio"),
            "mass_1": Constraint(0.5, 4),
            "mass_2": Constraint(0.5, 4),
            "theta_jn": Sine(name="theta_jn"),
            "psi": Uniform(0, np.pi, "psi", boundary="periodic"),
            "phase": Uniform(0, 2 * np.pi, "phase", boundary="periodic"),
            "luminosity_distance": UniformComovingVolume(1, 75, name="luminosity_distance"),
        },
        conversion_function=conversion.generate_component_masses,
    )
    for star in "12":
        priors[f"chi_{star}"] = AlignedSpin(Uniform(0, 0.05), name=f"chi_{star}", num_interp=10_000)
        priors[f"lambda_{star}"] = Uniform(0, 5000, f"lambda_{star}")
    return priors


def _allowed_share(priors):
    """The share of the priors that their constraints on the masses leave."""
    draws = priors.sample_subset(["chirp_mass", "mass_ratio"], size=1_000_000)
    return np.mean(priors.evaluate_constraints(draws))


def _confine(priors, windows):
    """Cut priors down to windows outside which the likelihood is negligible, and return ln of the share that is kept.

    The posterior is unchanged, and the evidence under the whole priors is that share of the evidence found.
    """
    share = 1 / _allowed_share(priors)
    for name, (centre, half_width) in windows.items():
        whole = priors[name]
        low, high = max(centre - half_width, whole.minimum), min(centre + half_width, whole.maximum)
        share *= whole.cdf(high) - whole.cdf(low)
        priors[name] = type(whole)(minimum=low, maximum=high, name=name)
    return float(np.log(share * _allowed_share(priors)))


class _UnitCube:
    """bilby's priors and likelihood in the form that nautilus wants, for a batch of points at a time."""

    def __init__(self, likelihood, priors):
        self.likelihood, self.priors, self.names = likelihood, priors, priors.non_fixed_keys
        self.fixed = {name: priors[name].peak for name in priors.fixed_keys}

    def prior(self, units):
        return np.transpose([self.priors[name].rescale(unit) for name, unit in zip(self.names, units.T, strict=True)])

    def __call__(self, points):
        allowed = self.priors.evaluate_constraints(dict(zip(self.names, points.T, strict=True)))
        samples = [self.fixed | dict(zip(self.names, point, strict=True)) for point in points.tolist()]
        ratio = self.likelihood.log_likelihood_ratio
        return np.array([ratio(sample) if ok else -np.inf for sample, ok in zip(samples, allowed, strict=True)])


def _run_nautilus(likelihood, priors, options, label):
    """bilby has no interface to nautilus, so this makes the Result itself. Also returns whether the run converged."""
    import nautilus

    cube = _UnitCube(likelihood, priors)
    sampler = nautilus.Sampler(
        cube.prior,
        cube,
        n_dim=len(cube.names),
        n_live=100 if options.quick else options.live_points,
        n_networks=0 if options.quick else 2,
        periodic=np.flatnonzero([priors[name].boundary == "periodic" for name in cube.names]),
        n_batch=500,
        vectorized=True,
        pool=(options.npool, options.npool),
        seed=options.seed,
        filepath=options.outdir / f"{label}_checkpoint.hdf5",
    )
    limit = 3000 if options.quick else np.inf
    converged = sampler.run(n_eff=4000, n_like_max=limit, discard_exploration=True, verbose=True)
    points, log_weights, log_likelihoods = sampler.posterior()
    if options.quick:  # all the weight is still on one point, which no plot can show
        chosen = np.argsort(log_likelihoods)[-40:]
    else:
        chosen = bilby.core.utils.random.rng.choice(len(points), int(sampler.n_eff), p=np.exp(log_weights))
    evidence = sampler.log_z - np.log(_allowed_share(priors))
    result = bilby.gw.result.CBCResult(
        label=label,
        outdir=str(options.outdir),
        sampler="nautilus",
        search_parameter_keys=cube.names,
        fixed_parameter_keys=list(cube.fixed),
        priors=priors,
        posterior=pd.DataFrame(points[chosen], columns=cube.names).assign(log_likelihood=log_likelihoods[chosen]),
        log_bayes_factor=evidence,
        log_noise_evidence=likelihood.noise_log_likelihood(),
        log_evidence=evidence + likelihood.noise_log_likelihood(),
        log_evidence_err=sampler.n_eff**-0.5,
        num_likelihood_evaluations=int(sampler.n_like),
        meta_data={"likelihood": likelihood.meta_data},
    )
    return result, bool(converged)


def _run_bilby(likelihood, priors, options, label):
    """dynesty has the paper's settings. Also returns whether the run converged."""
    settings = {"nlive": options.live_points}
    if options.sampler == "dynesty":
        settings |= {"sample": "acceptance-walk", "naccept": 60, "check_point_plot": False, "check_point_delta_t": 120}
        settings |= {"nlive": 50, "naccept": 2, "maxiter": 400, "dlogz": 300} if options.quick else {}
    else:
        settings |= {
            "flow_proposal_class": "FlowProposal",
            "nessai_plot": False,
            "reset_flow": 16,
            "volume_fraction": 0.98,
        }
        settings |= {"nlive": 100, "max_iteration": 400} if options.quick else {}
    result = bilby.run_sampler(
        likelihood,
        priors,
        label,
        str(options.outdir),
        options.sampler,
        npool=options.npool,
        seed=options.seed,
        result_class=bilby.gw.result.CBCResult,
        save=False,
        **settings,
    )
    return result, not options.quick


def analyse(likelihood, priors, windows, options, label):
    """Sample or resume, restore phase and distance, check against the plain likelihood, and save it all.

    `windows` gives the centre and half-width of the chirp mass and of the time. Returns bilby's result.
    """
    label += "_quick" * options.quick
    options.outdir.mkdir(parents=True, exist_ok=True)
    bilby.core.utils.random.seed(options.seed)
    priors.fill_priors()
    windows = {} if options.whole_prior else windows
    log_share = _confine(priors, windows) if windows else 0.0
    clock = options.outdir / f"{label}_cpu_seconds.txt"
    earlier = float(clock.read_text()) if clock.exists() else 0.0
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))  # so that a stopped run still adds its time to the clock
    try:
        run = _run_nautilus if options.sampler == "nautilus" else _run_bilby
        result, converged = run(likelihood, priors, options, label)
        for name, (centre, half_width) in windows.items():
            if converged and abs(result.posterior[name] - centre).max() > 0.8 * half_width:
                raise SystemExit(f"the posterior of {name} nears the edge of its window: run anew with --whole-prior")
        result.log_bayes_factor += log_share
        result.log_evidence += log_share
        posterior = conversion.generate_all_bns_parameters(result.posterior, likelihood, priors)
        result.posterior = posterior.assign(inverse_mass_ratio=1 / posterior.mass_ratio)
        checked = likelihood.reweight(posterior.sample(3 if options.quick else 200, random_state=options.seed))
        result.save_to_file(overwrite=True, extension="hdf5")
    finally:
        clock.write_text(str(earlier + time.process_time()))
    summary = {
        "format": 1,
        "converged": converged,
        "samples": len(posterior),
        "likelihood_calls": int(result.num_likelihood_evaluations),
        "cpu_minutes": float(clock.read_text()) / 60,
        "frequencies": len(likelihood.frequencies),
        "largest_log_likelihood_error": abs(checked.log_likelihood_error).max(),
        "log_prior_share": log_share,
        "log_bayes_factor": result.log_bayes_factor,
        "log_bayes_factor_error": result.log_evidence_err,
    }
    (options.outdir / f"{label}_summary.json").write_text(json.dumps(summary, indent=2))
    print(json.dumps(summary, indent=2))
    if not converged:
        print("NOT CONVERGED: the numbers and the plot below mean nothing.")
    return result


def print_table(posteriors, names, quantiles):
    """The median of each parameter and its distances to two quantiles, with a column for each posterior."""

    def entry(values):
        low, median, high = np.quantile(values, [quantiles[0], 0.5, quantiles[1]])
        digits = max(1 - int(np.floor(np.log10(max(min(high - median, median - low), 1e-9)))), 0)
        return f"{median:.{digits}f} +{high - median:.{digits}f} -{median - low:.{digits}f}"

    print(f"\nMedians, with the {quantiles[0]:.0%} and {quantiles[1]:.0%} quantiles")
    columns = {title: [entry(posterior[name]) for name in names] for title, posterior in posteriors.items()}
    print(pd.DataFrame(columns, index=names).to_string())


def plot_corner(posteriors, path, truths=None):
    """The 50% and 90% regions of several posteriors, one over another."""
    import corner
    from matplotlib.lines import Line2D

    names, figure = list(LABELS), None
    everything = pd.concat([pd.DataFrame({name: one[name] for name in names}) for one in posteriors.values()])
    for index, posterior in enumerate(posteriors.values()):
        figure = corner.corner(
            np.transpose([posterior[name] for name in names]),
            labels=list(LABELS.values()),
            range=np.quantile(everything, [0.001, 0.999], axis=0).T,
            truths=truths and [truths[name] for name in names],
            truth_color="black",
            color=f"C{index}",
            levels=(0.5, 0.9),
            bins=25,
            smooth=1,
            plot_datapoints=False,
            plot_density=False,
            hist_kwargs={"density": True},
            label_kwargs={"fontsize": 16},
            quiet=True,
            fig=figure,
        )
    for axes in figure.axes[:: len(names) + 1]:
        axes.set_ylim(0, 1.1 * max(patch.get_xy()[:, 1].max() for patch in axes.patches))
    lines = [Line2D([], [], color=f"C{index}") for index in range(len(posteriors))]
    figure.legend(lines, posteriors, loc="upper right", fontsize=18, frameon=False)
    figure.savefig(path, dpi=70, bbox_inches="tight")
    print(f"Wrote {path}")
