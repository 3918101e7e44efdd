// The reader of each format in the list, and the journal of an unfinished run.
#include "formats/registry.hpp"
#include "fuzz.hpp"
#include "resqtomo/datasets/journal.hpp"
#include "support/folder.hpp"

void fuzz(const std::string& bytes) {
  using namespace resqtomo::datasets;
  static const resqtomo::testing::Folder folder;
  const std::filesystem::path path = folder / "input";
  resqtomo::testing::write_file(path, bytes);
  const auto read_last_row = [](const Stack& stack) {
    static_cast<void>(stack->read({stack->shape().frames - 1, 1}, {stack->shape().rows - 1, 1}));
  };
  const InputFile file(path);
  for (const Format& format : all_formats()) {
    // The parsers of these are wholly their libraries'.
    if (format.name == "HDF5" || format.name == "NRRD" || format.name == "FITS") continue;
    // This header may name any file for its samples, so it is read only if it names no other folder.
    if (format.name == "MetaImage" && bytes.find('/') != std::string::npos) continue;
    if (format.open != nullptr && (format.signature_is_optional || format.recognises(file)))
      attempt([&] { read_last_row(format.open(file).stack); });
  }
  std::vector<float> values;
  for (const JournalRecord& record : read_journal(path)) static_cast<void>(record.read(values));
}
