#pragma once

#include <QDialog>

#include "resqtomo/datasets/scan.hpp"

namespace resqtomo::gui {

class Session;

/// A tree of an HDF5 file's datasets, in which the user says which holds what.
class DatasetPicker : public QDialog {
  Q_OBJECT

 public:
  DatasetPicker(const std::vector<datasets::DatasetEntry>& entries, datasets::ScanRequest request,
                QWidget* parent);

  [[nodiscard]] const datasets::ScanRequest& request() const { return request_; }

 private:
  datasets::ScanRequest request_;
};

/// Shows the picker, and has the session open the scan with what is chosen. It returns at once.
void ask_datasets(QWidget* parent, Session& session, const std::vector<datasets::DatasetEntry>& entries);

}  // namespace resqtomo::gui
