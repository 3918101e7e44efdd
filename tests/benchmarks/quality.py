"""Image quality with no flag but the axis, beside the last release and beside peers at their best."""

import functools
import tempfile
from pathlib import Path
from statistics import geometric_mean

import numpy as np

from tests.benchmarks import rivals
from tests.benchmarks.rivals import ours, release
from tests.benchmarks.table import header, row
from tests.support import rings, textures
from tests.support.peers import Astra
from tests.support.product import DATA
from tests.support.scans import SHEPP_LOGAN, Scan, half_turn, random_phantom, relative_error, save_exchange
from tests.support.textures import CONDITIONS, MATERIALS, PICTURES, TextureScan

# Size, views, photons and span in degrees.
FAMILY = [
    (256, 40, 2e3, 180),
    (256, 40, 1e5, 180),
    (256, 90, 1e4, 180),
    (256, 180, 2e3, 180),
    (256, 360, 1e4, 180),
    (256, 360, 1e5, 180),
    (512, 60, 1e4, 180),
    (512, 180, 1e5, 180),
    (512, 360, 2e3, 180),
    (256, 120, 1e4, 120),
]

# The targets. Each is the largest ratio of our figure to the one that it names, unless it says "least".
OVER_SVMBIR = 0.85
OVER_FBP_ON_ELLIPSES = 0.55
OVER_RELEASE_ON_ELLIPSES = 1.05
CLEAN_OVER_RINGS_OFF = 1.03
LEAST_TUBE_MASS = 0.9
RINGS_OVER_FBP = 0.25

# The share by which the thin line may be lower or wider than the release's and still count as equally sharp.
SHARPNESS_MARGIN = 0.03


def needs_public_data(table):
    @functools.wraps(table)
    def run_or_skip(path):
        if DATA.is_dir():
            table(path)
        else:
            print(f"\nThe table {table.__name__} needs the public scans; set RESQTOMO_DATA to their folder.")

    return run_or_skip


def figures(*values, digits=3):
    return [f"{value:.{digits}f}" for value in values]


def model_of(result):
    """The prior and the weight that a run chose."""
    return f"{result.report['settings']['regularizer']} {result.slice['weight']:.2g}"


def solve_middle(program, scan, path, *flags):
    """A slice does not depend on which others are solved, so the one that is scored is enough."""
    return program(scan.save(path), "--center", scan.center, "--slices", scan.middle, *flags)


def fbp_error(scan, stripe_filter=lambda sinogram: sinogram):
    sinogram = stripe_filter(scan.attenuation()[:, scan.middle])
    return rivals.fbp_error(sinogram, scan.degrees, scan.truth[scan.middle])


def texture_table(title, objects, path, mean_target):
    header(title, "Scan", "ResQTomo", "Its prior", "Release", "FBP", "svmbir", "Over svmbir's", "")
    ratios = []
    for name, fine in objects.items():
        for condition in CONDITIONS:
            scan = TextureScan(fine, condition)
            result = solve_middle(ours, scan, path)
            error, old = scan.error(result.image), scan.error(solve_middle(release, scan, path).image)
            fbp = fbp_error(scan)
            svmbir = scan.error(
                rivals.svmbir_volume(scan.attenuation(), scan.degrees, "transmission")[scan.middle]
            )
            ratios.append([error / svmbir, old / svmbir, fbp / svmbir])
            row(
                f"{name.capitalize()}, {condition}",
                *figures(error),
                model_of(result),
                *figures(old, fbp, svmbir),
                *figures(error / svmbir, digits=2),
                met=error <= min(fbp, svmbir),
            )
    means = [geometric_mean(column) for column in zip(*ratios, strict=True)]
    mean, *others = figures(*means)
    target = f"At most {mean_target}"
    row("Over svmbir's, geometric mean", mean, "", *others, 1, target, met=means[0] <= mean_target)


@needs_public_data
def materials(path):
    objects = {name: textures.material(name) for name in MATERIALS}
    texture_table("Relative error on simulated scans of real materials", objects, path, OVER_SVMBIR)


def pictures(path):
    """Textures of another kind, which show whether the defaults suit only the materials."""
    objects = {name: textures.picture(name) for name in PICTURES}
    texture_table("Relative error on simulated scans of photographs", objects, path, mean_target=1)


def ellipses(path):
    columns = "ResQTomo", "Its prior", "Release", "FBP", "SIRT", "svmbir", "Over FBP's", "Over the release's"
    header("Relative error on random ellipses, with no flag", "Size", "Views", "Photons", *columns, "")
    for seed, (size, views, photons, span) in enumerate(FAMILY):
        scan = Scan(random_phantom(100 + seed), size, half_turn(views, span), photons, seed=seed)
        sinogram, truth = scan.attenuation(), scan.truth()
        result = ours(scan.save(path))
        error, old = scan.error(result.image), scan.error(release(path).image)
        fbp = rivals.fbp_error(sinogram, scan.degrees, truth)
        sirt = rivals.sirt_error(sinogram, scan.degrees, truth)
        svmbir = rivals.clipped_error(rivals.svmbir_volume(sinogram[:, None], scan.degrees)[0], truth)
        beats_peers = error < min(fbp, sirt, svmbir) and (span < 180 or error <= OVER_FBP_ON_ELLIPSES * fbp)
        row(
            f"{size}²",
            f"{views}{f' over {span}°' if span < 180 else ''}",
            f"{photons:,.0f}",
            *figures(error),
            model_of(result),
            *figures(old, fbp, sirt, svmbir),
            *figures(error / fbp, error / old, digits=2),
            met=beats_peers and error <= OVER_RELEASE_ON_ELLIPSES * old,
        )


def large(path):
    columns = "ResQTomo", "Its prior", "Release", "Over the release's"
    header("Relative error at 2048², with 1500 views and no flag", "Phantom", *columns, "")
    scan = Scan(SHEPP_LOGAN, 2048, half_turn(1500))
    result = ours(scan.save(path))
    error, old = scan.error(result.image), scan.error(release(path).image)
    row(
        "Shepp-Logan",
        *figures(error, digits=4),
        model_of(result),
        *figures(old, digits=4),
        *figures(error / old, digits=2),
        met=error <= OVER_RELEASE_ON_ELLIPSES * old,
    )


def error_of(scan, path, *flags):
    return scan.error(solve_middle(ours, scan, path, *flags).image)


@needs_public_data
def clean(path):
    columns = "ResQTomo", "`--rings off`", "FBP", "algotom and FBP", "Over `--rings off`"
    header("What the removal of rings costs a scan without stripes", "Scan", *columns, "")
    objects = {name: textures.material(name) for name in MATERIALS} | {"tube": textures.tube()}
    for name, fine in objects.items():
        scan = TextureScan(fine)
        error, untreated = error_of(scan, path), error_of(scan, path, "--rings", "off")
        row(
            name.capitalize(),
            *figures(error, untreated, fbp_error(scan), fbp_error(scan, rivals.algotom_without_stripes)),
            *figures(error / untreated, digits=2),
            met=error <= CLEAN_OVER_RINGS_OFF * untreated,
        )


def tube(path):
    columns = "Mass kept", "With `--rings off`", "With algotom", "Error", "With `--rings off`", "With algotom"
    header("A thin tube centred on the axis, with stripes", "Tube", *columns, "")
    wall = textures.tube()
    surroundings = textures.picture("gravel", 128)
    for name, fine in {
        "In air": wall,
        "Filled": textures.tube(filling=0.3),
        "Inside a texture": wall + 0.5 * surroundings,
    }.items():
        scan = TextureScan(fine).striped()
        filtered = rivals.algotom_without_stripes(scan.attenuation()[:, 0])
        images = [
            solve_middle(ours, scan, path).image,
            solve_middle(ours, scan, path, "--rings", "off").image,
            Astra(scan.size, scan.degrees).fbp(filtered, "shepp-logan"),
        ]
        # The wall's mass is its true mass plus the image's error in the pixels that the wall touches.
        true_wall = wall.reshape(scan.size, 2, scan.size, 2).mean(axis=(1, 3)) * scan.scale
        masses = [1 + (image - scan.truth[0])[true_wall > 0].sum() / true_wall.sum() for image in images]
        errors = [
            scan.error(images[0]),
            scan.error(images[1]),
            rivals.clipped_error(images[2], scan.truth[0]),
        ]
        met = masses[0] >= LEAST_TUBE_MASS and errors[0] <= errors[1]
        row(name, *(f"{mass:.0%}" for mass in masses), *figures(*errors), met=met)


@needs_public_data
def block(path):
    columns = "Rings over plain FBP's", "The line's peak over plain FBP's", "Its width in pixels"
    header("The real scan `rings-block`, binned by 2", "Method", *columns, "")
    sinogram = rings.block_sinogram()

    def image_of(program, values, *flags):
        save_exchange(path, values, half_turn(len(values)))
        return program(path, "--kind", "attenuation", "--center", rings.BLOCK_CENTER, *flags).image

    def measure(image):
        return rings.ring_strength(image, sinogram.shape[1]), *rings.line_sharpness(image)

    plain_fbp = "--plain", "--method", "fbp"
    measures = {
        "Plain FBP": measure(image_of(release, sinogram, *plain_fbp)),
        "algotom and FBP": measure(image_of(release, rivals.algotom_without_stripes(sinogram), *plain_fbp)),
        "Release": measure(image_of(release, sinogram)),
        "Release, `--rings on`": measure(image_of(release, sinogram, "--rings", "on")),
        "ResQTomo's FBP, `--rings on`": measure(image_of(ours, sinogram, "--method", "fbp", "--rings", "on")),
    }
    fbp_rings, fbp_peak, _ = measures["Plain FBP"]
    for name, (strength, peak, width) in measures.items():
        row(name, *figures(strength / fbp_rings, peak / fbp_peak, width, digits=2), "")

    strength, peak, width = measure(image_of(ours, sinogram))
    _, old_peak, old_width = measures["Release"]
    sharp = peak >= (1 - SHARPNESS_MARGIN) * old_peak and width <= (1 + SHARPNESS_MARGIN) * old_width
    met = sharp and strength <= RINGS_OVER_FBP * fbp_rings
    row("ResQTomo", *figures(strength / fbp_rings, peak / fbp_peak, width, digits=2), met=met)


def prediction_errors(result, measured, degrees):
    """How far an image's projections are from measured views: in all, and less each column's mean error.

    A stripe is the same in all views, so an image with rings predicts it.
    The second figure gives no credit for that.
    """
    projector = Astra(len(result.image), degrees, measured.shape[1], result.slice["center"])
    predicted = projector.forward(result.image)
    offsets = (measured - predicted).mean(axis=0)
    return relative_error(predicted, measured), relative_error(predicted + offsets, measured)


@needs_public_data
def unseen(_path):
    columns = "ResQTomo", "Its prior", "Release", "Ratio", "Ratio apart from stripes"
    header("Relative misfit to views that were left out of real scans", "Scan", "Views used", *columns, "")
    # The file, the flags that it needs, its last angle, and the step between views that makes it sparse.
    scans = {
        "Tooth": (DATA / "tooth/tooth.h5", ["--slices", 0], 179.0055, 4),
        "Wood": (DATA / "wood-360/woodsino_0200.tif", ["--angles", "0..360"], 360, 10),
        "Neutron": (DATA / "neutron-360/sinogram_360_neutron_image.tif", ["--angles", "0..360"], 360, 8),
    }
    for name, (file, flags, last_angle, step) in scans.items():
        measured, center = rivals.release_sinogram(file, *flags)
        views = len(measured)
        degrees = np.linspace(0, last_angle, views)
        every_eighth = np.arange(4, views, 8)
        for selection, used, left_out in (
            (["--views", f"::{step}"], len(range(0, views, step)), np.arange(step // 2, views, step)),
            (["--skip-views", ",".join(map(str, every_eighth))], views - len(every_eighth), every_eighth),
        ):
            results = [program(file, *flags, "--center", center, *selection) for program in (ours, release)]
            new, old = (
                prediction_errors(result, measured[left_out], degrees[left_out]) for result in results
            )
            row(
                name,
                f"{used} of {views}",
                *figures(new[0], digits=4),
                model_of(results[0]),
                *figures(old[0], digits=4),
                *figures(new[0] / old[0], new[1] / old[1]),
                met=new[0] < old[0],
            )


TABLES = {
    table.__name__: table for table in (materials, pictures, ellipses, large, clean, tube, block, unseen)
}


def main(*names):
    """Prints the named tables, or all. Each is given a path where it may save its scans."""
    with tempfile.TemporaryDirectory() as folder:
        for name in names or TABLES:
            TABLES[name](Path(folder) / "scan.h5")
