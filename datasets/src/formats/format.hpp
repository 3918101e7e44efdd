// What a file format declares. To add one, define a function that returns its `Format` in a file of its own,
// and name that function in the list in registry.cpp. mrc.cpp is a whole example.
#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "formats/array_file.hpp"
#include "formats/stored_scan.hpp"
#include "resqtomo/datasets/volume_draft.hpp"

namespace resqtomo::datasets {

/// A file or a folder that is to be read.
struct InputFile {
  explicit InputFile(std::filesystem::path location);

  std::filesystem::path path;
  std::string head;  ///< The first few kilobytes, decompressed if the file is gzip. Empty for a folder.
};

/// A format fills in what it can do, and leaves the rest empty. Its functions throw InputError on a file that
/// is damaged or that they cannot use.
struct Format {
  using Path = std::filesystem::path;
  using Extensions = std::vector<std::string_view>;  ///< In lower case, with their dot.

  std::string_view name;

  // Reading.

  /// Those that its files usually have.
  Extensions extensions{};

  /// Whether the content has this format's signature. It does not throw. A folder that no format recognises
  /// is read as a series of files.
  bool (*recognises)(const InputFile&) = nullptr;

  /// Some of its files have no signature, so the extension is enough if no format recognises the content.
  bool signature_is_optional = false;

  /// Instruments write one file for each view, so a folder is searched for files with these extensions.
  bool forms_series = false;

  /// The file's image or volume.
  ArrayFile (*open)(const InputFile&) = nullptr;

  // Reading, for a format whose files hold several named arrays. Without these, the result of `open` serves
  // as the views of a scan, or as its flats or darks.

  std::vector<DatasetEntry> (*list_datasets)(const Path&) = nullptr;
  ArrayFile (*open_dataset)(const Path&, const std::string& dataset) = nullptr;

  /// The parts of the request that name datasets in this file are used and cleared.
  StoredScan (*open_scan)(const Path&, ScanRequest&) = nullptr;

  /// The frames of a file that `--flats` or `--darks` names. It may be a whole scan.
  ArrayFile (*open_references)(const Path&, Reference) = nullptr;

  Provenance (*read_provenance)(const Path&) = nullptr;

  /// Whether ResQTomo wrote the file, which has this format's signature. It does not throw.
  bool (*is_own)(const InputFile&) = nullptr;

  // Writing.

  /// The endings of an output's path that choose this format. If several fit, the longest wins. Help texts
  /// and messages suggest those of the first list only.
  Extensions output_extensions{};
  Extensions other_output_endings{};

  /// A format that is a header and then the samples gives `headed_draft`, from file_draft.hpp.
  std::unique_ptr<VolumeDraft> (*open_draft)(const DraftPaths&, const VolumeLayout&) = nullptr;

  /// Whether one output can hold the `members` of a layout.
  bool holds_series = false;

  /// Writes an output that ends in `.gz`, if one of the format's endings does.
  std::unique_ptr<VolumeWriter> (*create_gzip)(const Path&, const VolumeLayout&, bool overwrite) = nullptr;

  /// Throws InputError if the output cannot be written, and leaves nothing behind. It is needed only if the
  /// output is a folder, or if the format limits the shape.
  void (*require_creatable)(const Path&, const Shape&, bool overwrite) = nullptr;

  /// For a format that can hold a scan's flats, darks and angles beside its views.
  void (*write_scan)(const Path&, bool overwrite, const Scan&, const Stack& truth) = nullptr;
};

}  // namespace resqtomo::datasets
