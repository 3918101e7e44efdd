"""`scripts/docs` generates this from the source; do not edit it."""

from collections.abc import Sequence
from typing import Literal, TypedDict

from numpy.typing import ArrayLike

from ._arguments import PathName


class Settings(TypedDict, total=False):
    """The keywords of `reconstruct` and `open`, which are the command's flags.

    Settings:
        lower: No pixel of the support is below this; auto is 0, unless the data hold real negative values.
            A file has a bound for each pixel. Default: auto.
        upper: No pixel is above this; a file has a bound for each pixel. Default: none.
        strength: Multiplies the automatic weight: more is smoother, less keeps more detail and noise.
            Default: 1.
        regularizer: learned follows a network's estimate of the image; tv keeps edges and flattens the
            rest; tv2 also keeps texture; auto chooses by cross-validation. One of auto, learned, tv, tv2,
            smooth, tikhonov, none. Default: auto.
        weight: The regularizer's weight, in per-pixel units; auto is chosen from the scan. Alone it means
            tv. Default: auto.
        knee: tv2 smooths differences below this, in per-pixel units, and keeps larger ones as edges.
            Default: auto.
        network: The weights of the learned prior; auto is the model's. One of auto, guide-1. Default: auto.
        guide_scale: The learned prior's network sees pixels this many times as wide, which suits a blurred
            and noisy scan; auto is chosen with the weight. One of auto, 1, 2, 4. Default: auto.
        guide_noise: The learned prior's network is shown this many times the scan's noise, and smooths more
            or less for it; auto is the square root of strength. Default: auto.
        across_slices: Let the learned prior see two rows on each side of a slice, and let tv2 tie it to one
            on each side where that predicts held-out views better. One of auto, off. Default: auto.
        across_frames: Let the frames of a time series share what does not change, where that predicts held-
            out views better. One of auto, off. Default: auto.
        model: 1 is tv, with no choice of prior and no rings or outliers in the solve. 2 does not choose the
            learned prior. auto is 3, unless it goes on with an earlier run. One of auto, 1, 2, 3. Default:
            auto.
        center: The rotation axis as a detector column from 0, at the middle row; a file has one for each
            row. Default: auto.
        tilt: The tilt of the axis; positive if its column grows with the row. Beside center, auto is 0.
            Default: auto.
        size: The width of the image in pixels; auto is the detector's. Default: auto.
        support: The pixels to solve for; the others are zero. A file is not zero inside. Default: disc.
        rotate: Turns the image anticlockwise, through the angles and without resampling. Default: 0.
        roi: The columns and rows of the turned image to write, as Python slices. A small region is solved
            faster.
        heights: For stitch: about where each scan's first row lies in the volume; by default from the
            files' motors, or from the overlap alone.
        units: Values and bounds are attenuation per this length. One of pixel, mm, cm. Default: pixel.
        dataset: The array of views inside an HDF5 file, where the file does not say.
        kind: What the numbers are; attenuation takes no logarithm. One of auto, counts, transmission,
            attenuation. Default: auto.
        pixel_size: A detector pixel's size at the sample, such as 0.65um. Default: auto.
        slices: The detector rows to reconstruct, as a Python slice or one index.
        views: The views to use, as a Python slice.
        skip_views: Bad views to leave out.
        frame_views: A time series: frame k is N views, from view k STEP. By default STEP is N.
        frames: The frames of a time series to reconstruct, as a Python slice.
        channels: The elements or energies to reconstruct; by default all.
        mask: An image of the detector that is not zero at the bad pixels to leave out.
        crop: The detector columns to use.
        bin: Average N x N detector pixels into one. Default: 1.
        plain: Flat, dark and logarithm only: no correction, weighting or widening.
        rings: Remove the stripes that cause rings; auto acts where they stand above the noise, but not for
            fbp. One of auto, on, off. Default: auto.
        outliers: Leave out samples that no image explains, such as bright spots of several pixels. One of
            auto, off. Default: auto.
        bad_frames: Leave out views without sample or beam, flats that show the sample and the shadows of a
            rig, and level jumps of the flux. One of auto, off. Default: auto.
        align: Find each view's shift and the tilt of the axis; auto acts where that clearly improves the
            fit. One of auto, on, off. Default: auto.
        zingers: Leave out isolated bright samples. One of auto, off. Default: auto.
        dead_columns: Leave out the whole of a column that is dead in some views. One of auto, off. Default:
            auto.
        air: Level the air beside the object to zero in each view; auto acts where the scan shows air, and
            ranges name its columns. Default: auto.
        flat_drift: Interpolate between flats that were taken at different times, and follow a pattern of
            the flats that moves or changes. One of auto, off. Default: auto.
        widen: Also solve for the part of a sample that is beyond the field. One of auto, off. Default:
            auto.
        weighting: Weight samples by their photon counts. One of auto, off. Default: auto.
        saturation: Leave out samples from this value up; auto is the largest that the file's type holds.
            Default: auto.
        shifts: Pixels by which each view is displaced: a list, or an earlier report or volume; auto uses
            those in the scan. Default: auto.
        beam_hardening: Replace each line integral p with C1 p + C2 p^2 + ...; auto fits that to the scan.
            Default: off.
        paganin: Phase retrieval; auto finds the filter's length, such as 6px. A ratio needs energy,
            distance and pixel size. Default: off.
        energy: The beam's energy in keV, for phase retrieval. Default: none.
        distance: From the sample to the detector, such as 50mm, for phase retrieval. Default: none.
        method: auto is lagrangian; active-set is the paper's, for few active bounds; fbp is filtered back-
            projection. One of auto, active-set, lagrangian, fbp. Default: auto.
        projector: auto is the faster for the scan's size. One of auto, joseph, fourier. Default: auto.
        filter: The filter of fbp, from the sharpest to the smoothest. One of ramp, shepp-logan, cosine,
            hamming, hann, parzen. Default: shepp-logan.
        tolerance: Stop at this relative KKT residual; auto gives the objective to 1%, and 0 runs all
            iterations. Default: auto.
        max_iterations: Stop after this many iterations. Default: 300.
        quick: A first look at the whole volume: binned to about 512 pixels, with a few iterations.
        like: Treat the scan as this earlier HDF5 result was: its settings, prior, weight and range. Only
            the geometry and this scan's flaws are found anew.
        survey: Take the diagnosis and the axis from this quick look, or other volume, of the same scan.
        bit_depth: Floats, or integers with their scale recorded in the file. One of 32, 16, 8. Default: 32.
        range: The values at the two ends of the integers; auto is the volume's least and greatest, and
            needs a copy at the end. Default: auto.
        preview: Also write a picture of the middle slice.
        report: Also write the settings, warnings and convergence as JSON.
        unexplained: Also write what the data hold and the image lacks: a picture of the middle slice, or a
            volume.
        uncertainty: Also write a volume of each voxel's standard deviation from noise; it takes five more
            solves a slice.
        threads: auto is all the processors that the program may use. Default: auto.
        memory: The most that one process may use, such as 4G; auto is half of what the machine allows.
            Default: auto.
        scratch: Where a compressed scan is reordered; by default beside the output.
        part: Solve share I of N, from 1, into OUTPUT.partIofN.h5; `resqtomo merge` joins them.
        resume: Keep the slices of a run that was cut short, and solve the rest.
        overwrite: Replace outputs that exist.
        strict: End with an error if the fit is poor or the geometry is unsure.
    """

    lower: Literal["auto", "none"] | float | PathName | ArrayLike | None
    upper: Literal["none"] | float | PathName | ArrayLike | None
    strength: float | None
    regularizer: Literal["auto", "learned", "tv", "tv2", "smooth", "tikhonov", "none"] | None
    weight: Literal["auto"] | float | None
    knee: Literal["auto"] | PathName | None
    network: Literal["auto", "guide-1"] | None
    guide_scale: Literal["auto", 1, 2, 4] | None
    guide_noise: Literal["auto"] | PathName | None
    across_slices: Literal["auto", "off"] | bool | None
    across_frames: Literal["auto", "off"] | bool | None
    model: Literal["auto", 1, 2, 3] | None
    center: Literal["auto"] | float | PathName | ArrayLike | None
    tilt: Literal["auto"] | float | None
    size: Literal["auto"] | int | None
    support: Literal["disc", "square"] | PathName | ArrayLike | None
    rotate: float | None
    roi: PathName | None
    heights: PathName | None
    units: Literal["pixel", "mm", "cm"] | None
    dataset: str | None
    kind: Literal["auto", "counts", "transmission", "attenuation"] | None
    pixel_size: Literal["auto"] | str | None
    slices: int | slice | Sequence[int] | str | None
    views: int | slice | Sequence[int] | str | None
    skip_views: int | slice | Sequence[int | slice] | str | None
    frame_views: PathName | None
    frames: int | slice | Sequence[int] | str | None
    channels: int | slice | Sequence[int] | str | PathName | None
    mask: PathName | ArrayLike | None
    crop: slice | str | None
    bin: int | None
    plain: bool
    rings: Literal["auto", "on", "off"] | bool | None
    outliers: Literal["auto", "off"] | bool | None
    bad_frames: Literal["auto", "off"] | bool | None
    align: Literal["auto", "on", "off"] | bool | None
    zingers: Literal["auto", "off"] | bool | None
    dead_columns: Literal["auto", "off"] | bool | None
    air: Literal["auto", "off"] | slice | Sequence[slice] | str | bool | None
    flat_drift: Literal["auto", "off"] | bool | None
    widen: Literal["auto", "off"] | bool | None
    weighting: Literal["auto", "off"] | bool | None
    saturation: Literal["auto"] | float | None
    shifts: Literal["auto", "off"] | PathName | ArrayLike | None
    beam_hardening: Literal["off", "auto"] | Sequence[float] | str | None
    paganin: Literal["off", "auto"] | float | str | None
    energy: Literal["none"] | float | None
    distance: Literal["none"] | str | None
    method: Literal["auto", "active-set", "lagrangian", "fbp"] | None
    projector: Literal["auto", "joseph", "fourier"] | None
    filter: Literal["ramp", "shepp-logan", "cosine", "hamming", "hann", "parzen"] | None
    tolerance: Literal["auto"] | float | None
    max_iterations: int | None
    quick: bool
    like: PathName | None
    survey: PathName | None
    bit_depth: Literal[32, 16, 8] | None
    range: Literal["auto"] | PathName | None
    preview: PathName | None
    report: PathName | None
    unexplained: PathName | PathName | None
    uncertainty: PathName | None
    threads: Literal["auto"] | int | None
    memory: Literal["auto"] | int | str | None
    scratch: PathName | None
    part: str | None
    resume: bool
    overwrite: bool
    strict: bool
