// MRC, NIfTI, ImageJ's description in a TIFF, compressed samples, and the journal of an unfinished run.
#include "fuzz.hpp"
#include "formats/raw/formats.hpp"
#include "resqtomo/datasets/journal.hpp"
#include "support/folder.hpp"
#include "formats/tiff/formats.hpp"

void fuzz(const std::string& bytes) {
  using namespace resqtomo::datasets;
  static const resqtomo::testing::Folder folder;
  const std::filesystem::path path = folder / "input";
  resqtomo::testing::write_file(path, bytes);
  const auto read_last_row = [](const Stack& stack) {
    static_cast<void>(stack->read({stack->shape().frames - 1, 1}, {stack->shape().rows - 1, 1}));
  };
  const std::string head = raw::read_head(path);
  attempt([&] { read_last_row(raw::read_mrc(path, head).stack); });
  if (raw::is_nifti(head)) attempt([&] { read_last_row(raw::read_nifti(path, head).stack); });
  if (tiff::is_tiff(path)) attempt([&] { read_last_row(tiff::read_array(path)); });
  // A header may name any file for its samples, so only those that hold their own are read.
  if (raw::is_meta_image(head) && bytes.find('/') == std::string::npos)
    attempt([&] { read_last_row(raw::read_meta_image(path).stack); });
  std::vector<float> values;
  for (const JournalRecord& record : read_journal(path)) static_cast<void>(record.read(values));
}
