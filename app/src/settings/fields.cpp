// The one list of settings. The flags and their help, the settings file, the window's form, Python's keywords
// and the report are all made from it.
#include "settings/field_makers.hpp"

namespace resqtomo::app {
namespace {

using datasets::AngleUnit;
using datasets::Kind;
using datasets::ScanRequest;
using makers::boolean;
using makers::choice;
using makers::kNotNegative;
using makers::kPositive;
using makers::length;
using makers::number;
using makers::number_or_file;
using makers::text;
using projectors::Filter;

constexpr double kInfinity = std::numeric_limits<double>::infinity();

std::vector<Field> input_fields() {
  return {
      text({"dataset", "Dataset", "PATH",
            "The array of views inside an HDF5 file, where the file does not say"},
           &ScanRequest::dataset),
      text({"order", "Axis direction", "theta:y:x",
            "The array's axes, slowest first, where the file does not say; a fourth is frame or channel"},
           &ScanRequest::order),
      choice({"kind", "Kind of values", "auto|counts|transmission|attenuation",
              "What the numbers are; attenuation takes no logarithm"},
             &Settings::kind,
             std::vector<std::optional<Kind>>{std::nullopt, Kind::counts, Kind::transmission,
                                              Kind::attenuation}),
      text({"flats", "Flats", "FILE|none",
            "Open-beam frames: a file, a glob, or a dataset in the scan's file. By default they are sought "
            "by their names"},
           &ScanRequest::flats),
      text({"darks", "Darks", "FILE|none", "Frames without beam, given like the flats"}, &ScanRequest::darks),
      text({"angles", "Angles", "FILE|A:B|A..B",
            "A list, or even steps from A with B left out (A:B) or included (A..B)"},
           &ScanRequest::angles),
      choice({"angle-unit", "Angle unit", "auto|degrees|radians",
              "The unit of the angles; auto goes by their label, else their span"},
             &ScanRequest::angle_unit,
             std::vector<std::optional<AngleUnit>>{std::nullopt, AngleUnit::degrees, AngleUnit::radians}),
      length({"pixel-size", "Pixel size", "auto|LENGTH",
              "A detector pixel's size at the sample, such as 0.65um"},
             &Settings::pixel_size_m, "auto"),
      text({"slices", "Slices", "A:B:S", "The detector rows to reconstruct, as a Python slice or one index"},
           &Settings::slices),
      text({"views", "Views used", "A:B:S", "The views to use, as a Python slice"}, &Settings::views),
      text({"skip-views", "Views left out", "3,40:45", "Bad views to leave out"}, &Settings::skip_views),
      makers::frame_views({"frame-views", "Views in a frame", "N[:STEP]",
                           "A time series: frame k is N views, from view k STEP. By default STEP is N"}),
      text({"frames", "Frames", "A:B:S", "The frames of a time series to reconstruct, as a Python slice"},
           &Settings::frames),
      text({"channels", "Channels", "A:B:S|NAME,...",
            "The elements or energies to reconstruct; by default all"},
           &Settings::channels),
      text({"mask", "Bad-pixel mask", "FILE",
            "An image of the detector that is not zero at the bad pixels to leave out"},
           &Settings::mask),
      text({"crop", "Columns used", "A:B", "The detector columns to use"}, &Settings::crop),
      number({"bin", "Bin", "N", "Average N x N detector pixels into one"}, &Settings::bin,
             {1, 64, "a whole number from 1 to 64"}),
  };
}

std::vector<Field> geometry_fields() {
  return {
      number_or_file(
          {"center", "Axis (column)", "auto|C|FILE",
           "The rotation axis as a detector column from 0, at the middle row; a file has one for each row"},
          &Settings::center, "auto"),
      number({"tilt", "Tilt (degrees)", "auto|DEGREES",
              "The tilt of the axis; positive if its column grows with the row. Beside --center, auto is 0"},
             &Settings::tilt_degrees, {-45, 45, "a number of degrees from -45 to 45"}, "auto"),
      number({"size", "Size (pixels)", "auto|N", "The width of the image in pixels; auto is the detector's"},
             &Settings::size, {1, 65536, "a whole number from 1 to 65536"}, "auto"),
      text({"support", "Support", "disc|square|FILE",
            "The pixels to solve for; the others are zero. A file is not zero inside"},
           &Settings::support),
      number({"rotate", "Rotate (degrees)", "DEGREES",
              "Turns the image anticlockwise, through the angles and without resampling"},
             &Settings::rotate_degrees, {-360, 360, "a number of degrees from -360 to 360"}),
      text({"roi", "Region", "X0:X1,Y0:Y1",
            "The columns and rows of the turned image to write, as Python slices. A small region is solved "
            "faster"},
           &Settings::roi),
      text({"heights", "Heights", "ROW,ROW,...",
            "For stitch: about where each scan's first row lies in the volume; by default from the files' "
            "motors, or from the overlap alone"},
           &Settings::heights),
      choice({"units", "Values per", "pixel|mm|cm", "Values and bounds are attenuation per this length"},
             &Settings::units, std::vector{Units::pixel, Units::mm, Units::cm}),
  };
}

std::vector<Field> model_fields() {
  return {
      makers::lower_bound(
          {"lower", "Lower bound", "auto|V|none|FILE",
           "No pixel of the support is below this; auto is 0, unless the data hold real negative values. A "
           "file has a bound for each pixel"}),
      number_or_file({"upper", "Upper bound", "V|none|FILE",
                      "No pixel is above this; a file has a bound for each pixel"},
                     &Settings::upper, "none", kInfinity),
      number({"strength", "Strength", "S",
              "Multiplies the automatic weight: more is smoother, less keeps more detail and noise"},
             &Settings::strength, kNotNegative),
      choice({"regularizer", "Prior", "auto|learned|tv|tv2|smooth|tikhonov|none",
              "learned follows a network's estimate of the image; tv keeps edges and flattens the rest; tv2 "
              "also keeps texture; auto chooses by cross-validation"},
             &Settings::regularizer,
             std::vector{Regularizer::automatic, Regularizer::learned, Regularizer::tv, Regularizer::tv2,
                         Regularizer::smooth, Regularizer::tikhonov, Regularizer::none}),
      number(
          {"weight", "Prior's weight", "auto|W",
           "The regularizer's weight, in per-pixel units; auto is chosen from the scan. Alone it means tv"},
          &Settings::weight, kNotNegative, "auto"),
      number({"knee", "Prior's knee", "auto|K",
              "tv2 smooths differences below this, in per-pixel units, and keeps larger ones as edges"},
             &Settings::knee, kPositive, "auto"),
      choice({"network", "Network", "auto|guide-1", "The weights of the learned prior; auto is the model's"},
             &Settings::network, std::vector<std::string>{"", "guide-1"}),
      choice({"guide-scale", "Guide's scale", "auto|1|2|4",
              "The learned prior's network sees pixels this many times as wide, which suits a blurred and "
              "noisy scan; auto is chosen with the weight"},
             &Settings::guide_scale, std::vector<std::optional<Index>>{std::nullopt, 1, 2, 4}),
      number({"guide-noise", "Guide's noise", "auto|F",
              "The learned prior's network is shown this many times the scan's noise, and smooths more or "
              "less for it; auto is the square root of --strength"},
             &Settings::guide_noise, kNotNegative, "auto"),
      boolean({"across-slices", "Across slices", "auto|off",
               "Let the learned prior see two rows on each side of a slice, and let tv2 tie it to one on "
               "each side where that predicts held-out views better"},
              &Settings::across_slices),
      boolean(
          {"across-frames", "Across frames", "auto|off",
           "Let the frames of a time series share what does not change, where that predicts held-out views "
           "better"},
          &Settings::across_frames),
      choice({"model", "Model", "auto|1|2|3",
              "1 is tv, with no choice of prior and no rings or outliers in the solve. "
              "2 does not choose the learned prior. auto is 3, unless it goes on with an earlier run"},
             &Settings::model,
             std::vector{Model(), Model::numbered(1), Model::numbered(2), Model::numbered(3)}),
  };
}

std::vector<Field> solver_fields() {
  return {
      choice({"method", "Method", "auto|active-set|lagrangian|fbp",
              "auto is lagrangian; active-set is the paper's, for few active bounds; fbp is filtered "
              "back-projection"},
             &Settings::method,
             std::vector{Method::automatic, Method::active_set, Method::lagrangian, Method::fbp}),
      choice({"projector", "Projector", "auto|joseph|fourier", "auto is the faster for the scan's size"},
             &Settings::projector,
             std::vector{projectors::Kind::automatic, projectors::Kind::joseph, projectors::Kind::fourier}),
      choice({"filter", "FBP filter", "ramp|shepp-logan|cosine|hamming|hann|parzen",
              "The filter of fbp, from the sharpest to the smoothest"},
             &Settings::filter,
             std::vector{Filter::ramp, Filter::shepp_logan, Filter::cosine, Filter::hamming, Filter::hann,
                         Filter::parzen}),
      number(
          {"tolerance", "Tolerance", "auto|T",
           "Stop at this relative KKT residual; auto gives the objective to 1%, and 0 runs all iterations"},
          &Settings::tolerance, kNotNegative, "auto"),
      number({"max-iterations", "Max iterations", "N", "Stop after this many iterations"},
             &Settings::max_iterations, {1, 1e9, "a whole number from 1"}),
  };
}

std::vector<Field> correction_fields() {
  return {
      boolean({"plain", "No corrections", "",
               "Flat, dark and logarithm only: no correction, weighting or widening"},
              &Settings::plain),
      makers::three_way({"rings", "Rings", "auto|on|off",
                         "Remove the stripes that cause rings; auto acts where they stand above the noise, "
                         "but not for fbp"},
                        &Settings::rings),
      boolean({"outliers", "Outliers", "auto|off",
               "Leave out samples that no image explains, such as bright spots of several pixels"},
              &Settings::outliers),
      boolean({"bad-frames", "Bad frames", "auto|off",
               "Leave out views without sample or beam, flats that show the sample and the shadows of a rig, "
               "and level jumps of the flux"},
              &Settings::bad_frames),
      makers::three_way(
          {"align", "Align views", "auto|on|off",
           "Find each view's shift and the tilt of the axis; auto acts where that clearly improves the fit"},
          &Settings::align),
      boolean({"zingers", "Zingers", "auto|off", "Leave out isolated bright samples"}, &Settings::zingers),
      boolean({"dead-columns", "Dead columns", "auto|off",
               "Leave out the whole of a column that is dead in some views"},
              &Settings::dead_columns),
      makers::air({"air", "Level the air", "auto|off|A:B,C:D",
                   "Level the air beside the object to zero in each view; auto acts where the scan shows "
                   "air, and ranges name its columns"}),
      boolean({"flat-drift", "Flat drift", "auto|off",
               "Interpolate between flats that were taken at different times, and follow a pattern of the "
               "flats that moves or changes"},
              &Settings::flat_drift),
      boolean({"widen", "Widen the grid", "auto|off",
               "Also solve for the part of a sample that is beyond the field"},
              &Settings::widen),
      boolean({"weighting", "Weighting", "auto|off", "Weight samples by their photon counts"},
              &Settings::weighting),
      number({"saturation", "Saturation", "auto|COUNTS",
              "Leave out samples from this value up; auto is the largest that the file's type holds"},
             &Settings::saturation, kPositive, "auto"),
      text({"shifts", "Shifts", "auto|off|FILE",
            "Pixels by which each view is displaced: a list, or an earlier report or volume; auto uses those "
            "in the scan"},
           &Settings::shifts),
      makers::numbers_or_auto(
          {"beam-hardening", "Beam hardening", "off|auto|C1,C2,...",
           "Replace each line integral p with C1 p + C2 p^2 + ...; auto fits that to the scan"},
          &Settings::beam_hardening, &Settings::fit_hardening),
      makers::paganin({"paganin", "Paganin \u03B4/\u03B2", "off|auto|DELTA/BETA|Lpx",
                       "Phase retrieval; auto finds the filter's length, such as 6px. A ratio needs energy, "
                       "distance and pixel size"}),
      number({"energy", "Energy (keV)", "none|KEV", "The beam's energy in keV, for phase retrieval"},
             &Settings::energy_kev, kPositive, "none"),
      length({"distance", "Distance", "none|LENGTH",
              "From the sample to the detector, such as 50mm, for phase retrieval"},
             &Settings::distance_m, "none"),
  };
}

std::vector<Field> run_fields() {
  return {
      boolean({"quick", "Quick look", "",
               "A first look at the whole volume: binned to about 512 pixels, with a few iterations"},
              &Settings::quick),
      text({"like", "Like", "FILE",
            "Treat the scan as this earlier HDF5 result was: its settings, prior, weight and range. Only the "
            "geometry and this scan's flaws are found anew"},
           &Settings::like),
      text({"survey", "Survey", "F.h5",
            "Take the diagnosis and the axis from this quick look, or other volume, of the same scan"},
           &Settings::survey),
      choice(
          {"bit-depth", "Bit depth", "32|16|8", "Floats, or integers with their scale recorded in the file"},
          &Settings::bit_depth, std::vector<Index>{32, 16, 8}),
      makers::range({"range", "Range", "auto|LOW:HIGH",
                     "The values at the two ends of the integers; auto is the volume's least and greatest, "
                     "and needs a copy at the end"},
                    &Settings::range),
      text({"preview", "Preview", "F.png", "Also write a picture of the middle slice"}, &Settings::preview),
      text({"report", "Report", "F.json", "Also write the settings, warnings and convergence as JSON"},
           &Settings::report),
      text({"sinogram", "Sinogram", "F.h5", "Also write the corrected sinograms, as (slice, view, column)"},
           &Settings::sinogram),
      text({"unexplained", "Unexplained", "F.png|F.h5",
            "Also write what the data hold and the image lacks: a picture of the middle slice, or a volume"},
           &Settings::unexplained),
      text({"uncertainty", "Uncertainty", "F.h5",
            "Also write a volume of each voxel's standard deviation from noise; it takes five more solves a "
            "slice"},
           &Settings::uncertainty),
      number({"threads", "Threads", "auto|N", "auto is all the processors that the program may use"},
             &Settings::threads, {1, 4096, "a whole number from 1 to 4096"}, "auto"),
      makers::bytes(
          {"memory", "Memory", "auto|SIZE",
           "The most that one process may use, such as 4G; auto is half of what the machine allows"},
          &Settings::memory),
      text(
          {"scratch", "Scratch", "DIR", "Where a compressed scan is reordered; by default beside the output"},
          &Settings::scratch),
      makers::part({"part", "Part", "I/N",
                    "Solve share I of N, from 1, into OUTPUT.partIofN.h5; `resqtomo merge` joins them"},
                   &Settings::part),
      boolean({"resume", "Resume", "", "Keep the slices of a run that was cut short, and solve the rest"},
              &Settings::resume),
      boolean({"overwrite", "Overwrite", "", "Replace outputs that exist"}, &Settings::overwrite),
      boolean({"strict", "Strict", "", "End with an error if the fit is poor or the geometry is unsure"},
              &Settings::strict),
      boolean({"quiet", "Quiet", "", "Print only warnings and errors"}, &Settings::quiet),
  };
}

/// Reads from a field's form what it takes. In "auto|C|FILE", FILE stands for a path, another word in
/// capitals stands for a value, and a word in lower case stands for itself.
void read_form(Field& field) {
  const auto in_keyword = [](char c) { return (c >= 'a' && c <= 'z') || (c >= '0' && c <= '9') || c == '-'; };
  for (const std::string_view word : datasets::split(field.form, "|")) {
    if (word == "FILE") field.takes_file = true;
    if (!word.empty() && std::ranges::all_of(word, in_keyword)) field.keywords.emplace_back(word);
  }
}

}  // namespace

const std::vector<Field>& fields() {
  static const std::vector<Field> all = [] {
    std::vector<Field> list;
    const auto add = [&](Group group, std::vector<Field> members) {
      for (Field& member : members) {
        member.group = group;
        read_form(member);
        list.push_back(std::move(member));
      }
    };
    add(Group::model, model_fields());
    add(Group::geometry, geometry_fields());
    add(Group::input, input_fields());
    add(Group::corrections, correction_fields());
    add(Group::solver, solver_fields());
    add(Group::run, run_fields());
    return list;
  }();
  return all;
}

}  // namespace resqtomo::app
