// Dialogs that ask for a path. Each returns at once, and starts in the folder that was used last.
#pragma once

#include <QStringList>
#include <functional>

class QWidget;

namespace resqtomo::gui {

/// Called with the chosen path, unless the dialog is cancelled.
using PathReceiver = std::function<void(const QString&)>;

QString scan_filter();
QString volume_filter();

void ask_file_to_open(QWidget* parent, const QString& title, const QString& filter, PathReceiver receiver);

/// Several files become one pattern, such as "ob_*.tif". The receiver gets an empty text if that would also
/// take files that were not chosen.
void ask_files(QWidget* parent, const QString& title, const QString& folder, PathReceiver receiver);
void ask_several_scans(QWidget* parent, const std::function<void(const QStringList&)>& receiver);
void ask_folder(QWidget* parent, const QString& title, PathReceiver receiver);

/// The folder in which results were last saved.
QString output_folder();
void remember_output_folder(const QString& path);

/// The scan's name without its folder and its ending.
QString stem_of_scan(const QString& scan);

/// It suggests a name made of the scan's and `ending`: "tooth-slice.h5" for "tooth.h5" and "slice.h5".
void ask_file_to_save(QWidget* parent, const QString& title, const QString& filter, const QString& scan,
                      const QString& ending, PathReceiver receiver);

}  // namespace resqtomo::gui
