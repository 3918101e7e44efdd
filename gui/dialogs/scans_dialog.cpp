#include "dialogs/scans_dialog.hpp"

#include <QDialog>
#include <QFormLayout>
#include <QLineEdit>
#include <QListWidget>

#include "dialogs/file_dialogs.hpp"
#include "session/session.hpp"
#include "style/widgets.hpp"

namespace resqtomo::gui {
namespace {

class ScansDialog final : public QDialog {
 public:
  ScansDialog(QWidget* parent, Session& session, ScansJob job)
      : QDialog(parent),
        session_(session),
        stitches_(job == ScansJob::stitch),
        scans_(new QListWidget),
        output_(new QLineEdit),
        heights_(new QLineEdit(this)),
        caution_(caution_label("scans-caution")),
        start_(text_button("start-scans", tr("Add to the queue"))) {
    setObjectName("scans-dialog");
    setAttribute(Qt::WA_DeleteOnClose);
    setWindowTitle(stitches_ ? tr("Stitch scans at several heights") : tr("Treat other scans like this one"));
    setMinimumWidth(38 * fontMetrics().height());
    auto* form = new QFormLayout(this);
    form->addRow(note_label({}, introduction()));
    add_list(*form);
    add_output(*form);
    form->addRow(caution_);
    QPushButton* cancel = text_button("cancel-scans", tr("Cancel"));
    form->addRow(row_of({nullptr, cancel, start_}));
    connect(cancel, &QPushButton::clicked, this, &QDialog::reject);
    connect(start_, &QPushButton::clicked, this, [this] { start(); });
    if (stitches_ && session.can_edit()) scans_->addItem(session.scan().path());
    check();
  }

 private:
  [[nodiscard]] QString introduction() const {
    if (stitches_)
      return tr(
          "The scans may be in any order, and must overlap. Each gets its own axis, and the other settings "
          "of the open scan.");
    return session_.slice().result() > 0 && session_.slice().preview()->members().empty()
               ? tr("Each gets the settings, the prior and the weight of result %1, so their values can be "
                    "compared. Its axis and its own flaws are found anew.")
                     .arg(session_.slice().result())
               : tr("Each gets the present settings, but chooses its own prior and weight. To hand those on "
                    "too, first run a slice of a single scan.");
  }

  void add_list(QFormLayout& form) {
    scans_->setObjectName("scans");
    scans_->setSelectionMode(QAbstractItemView::ExtendedSelection);
    scans_->setTextElideMode(Qt::ElideLeft);
    scans_->setHorizontalScrollBarPolicy(Qt::ScrollBarAlwaysOff);
    QPushButton* files = text_button("add-scans", tr("Add files..."));
    QPushButton* folder =
        text_button("add-folder", tr("Add a folder..."), tr("A scan with one file for each view"));
    QPushButton* remove = text_button("remove-scans", tr("Remove"));
    QHBoxLayout* row = row_of({scans_});
    row->addLayout(column_of({files, folder, remove, nullptr}));
    form.addRow(row);
    connect(files, &QPushButton::clicked, this,
            [this] { ask_several_scans(this, [this](const QStringList& paths) { add(paths); }); });
    connect(folder, &QPushButton::clicked, this,
            [this] { ask_folder(this, tr("Add a scan"), [this](const QString& path) { add({path}); }); });
    connect(remove, &QPushButton::clicked, this, [this] {
      qDeleteAll(scans_->selectedItems());
      check();
    });
  }

  void add_output(QFormLayout& form) {
    output_->setObjectName("scans-output");
    output_->setText(stitches_ ? QDir(output_folder()).filePath("stitched.h5") : output_folder());
    QPushButton* browse = text_button("browse-scans", tr("Browse..."));
    form.addRow(stitches_ ? tr("Save as") : tr("Save in"), row_of({output_, browse}));
    connect(output_, &QLineEdit::textChanged, this, [this] { check(); });
    connect(browse, &QPushButton::clicked, this, [this] {
      const PathReceiver take = [this](const QString& path) { output_->setText(path); };
      if (stitches_) {
        ask_file_to_save(this, tr("Save the volume as"), volume_filter(), scans().value(0), "stitched.h5",
                         take);
      } else {
        ask_folder(this, tr("Save the volumes in"), take);
      }
    });
    heights_->setObjectName("scans-heights");
    heights_->setPlaceholderText(tr("automatic; or each scan's first row, such as 0, 1800"));
    heights_->setVisible(stitches_);
    if (stitches_) form.addRow(tr("Heights"), heights_);
  }

  void add(const QStringList& paths) {
    for (const QString& path : paths) {
      if (!scans().contains(path)) scans_->addItem(path);
    }
    check();
  }

  [[nodiscard]] QStringList scans() const {
    QStringList paths;
    for (int i = 0; i < scans_->count(); ++i) paths << scans_->item(i)->text();
    return paths;
  }

  [[nodiscard]] std::vector<VolumeJob> jobs() const {
    const QString output = QDir(output_folder()).absoluteFilePath(output_->text().trimmed());
    if (stitches_) {
      app::Settings settings = for_the_next_scan(session_.settings().values());
      settings.heights = heights_->text().remove(' ').toStdString();
      return {{scans().value(0), output, settings, nullptr, scans()}};
    }
    std::vector<VolumeJob> all;
    for (const QString& scan : scans())
      all.push_back(
          {scan, QDir(output).filePath(stem_of_scan(scan) + "-volume.h5"), session_.settings_for_others()});
    return all;
  }

  /// Nothing is replaced from here, since no name is confirmed by itself.
  [[nodiscard]] QString obstacle() const {
    QStringList outputs;
    for (const VolumeJob& job : jobs()) {
      const QFileInfo file(job.output);
      if (!QFileInfo(file.path()).isWritable())
        return tr("The folder %1 is missing, or cannot be written to.").arg(file.path());
      if (outputs.contains(job.output))
        return tr("Two scans would be written to %1. Add them one at a time, with a folder each.")
            .arg(file.fileName());
      if (file.exists() || QFileInfo::exists(job.output + ".partial") ||
          session_.queue().is_pending(job.output))
        return tr("%1 exists already. Choose another place.").arg(file.fileName());
      outputs << job.output;
    }
    return {};
  }

  void check() {
    caution_->setText(obstacle());
    caution_->setVisible(!caution_->text().isEmpty());
    start_->setEnabled(scans_->count() > 0 && caution_->text().isEmpty());
  }

  void start() {
    for (const VolumeJob& job : jobs()) {
      remember_output_folder(job.output);
      session_.write_volume(job);
    }
    accept();
  }

  Session& session_;
  bool stitches_;
  QListWidget* scans_;
  QLineEdit* output_;
  QLineEdit* heights_;
  QLabel* caution_;
  QPushButton* start_;
};

}  // namespace

QDialog* ask_scans(QWidget* parent, Session& session, ScansJob job) {
  auto* dialog = new ScansDialog(parent, session, job);
  dialog->open();
  return dialog;
}

}  // namespace resqtomo::gui
