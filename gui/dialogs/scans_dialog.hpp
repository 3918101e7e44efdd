#pragma once

class QDialog;
class QWidget;

namespace resqtomo::gui {

class Session;

enum class ScansJob {
  treat_alike,  ///< A volume of each, with the settings and the prior of the slice that was tuned.
  stitch,       ///< One volume of all.
};

/// Asks for several scans and for where to write, and puts the work in the queue. It returns at once.
QDialog* ask_scans(QWidget* parent, Session& session, ScansJob job);

}  // namespace resqtomo::gui
