#pragma once

#include <QDialog>

#include "resqtomo/datasets/scan.hpp"

namespace resqtomo::gui {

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

}  // namespace resqtomo::gui
