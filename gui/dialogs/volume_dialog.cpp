#include "dialogs/volume_dialog.hpp"

#include <QApplication>
#include <QCheckBox>
#include <QClipboard>
#include <QComboBox>
#include <QDialogButtonBox>
#include <QFileDialog>
#include <QFormLayout>
#include <QLineEdit>
#include <QSettings>
#include <QSpinBox>
#include <QStorageInfo>
#include <QThread>

#include "dialogs/file_dialogs.hpp"
#include "dialogs/range_picker.hpp"
#include "resqtomo/app/volume.hpp"
#include "resqtomo/datasets/formats.hpp"
#include "session/labels.hpp"
#include "session/session.hpp"
#include "style/widgets.hpp"

namespace resqtomo::gui {
namespace {

constexpr double kGibibyte = 1 << 30;

QString bytes_text(Index bytes) { return QString::fromStdString(app::size_text(bytes)); }

Frame written_part(const Frame& image, const app::Plan& plan) {
  return {plan.written().cut(image.values(), image.width()), plan.written().columns.count};
}

/// The scan's last volume if that was cut short, and otherwise a name that no finished volume has.
QString suggested_output(Session& session) {
  const auto& entries = session.queue().entries();
  if (!entries.empty() && entries.back().job.scan == session.scan().path() && entries.back().can_go_on())
    return entries.back().job.output;
  const QString stem = QDir(output_folder()).filePath(stem_of_scan(session.scan().path()) + "-volume");
  const QString ending = QSettings().value("volume-ending", ".h5").toString();
  QString name = stem + ending;
  for (int number = 2; QFileInfo::exists(name) || session.queue().is_pending(name); ++number)
    name = stem + '-' + QString::number(number) + ending;
  return name;
}

}  // namespace

VolumeDialog::VolumeDialog(Session& session, QWidget* parent)
    : QDialog(parent),
      session_(session),
      plan_(session.slice().preview()->plan),
      series_(session.slice().preview()->planner->series()),
      usual_(session.volume_job({})),
      estimate_(session.estimate()),
      output_(new QLineEdit),
      format_(new QComboBox),
      depth_(new QComboBox),
      range_(new RangePicker(written_part(session.slice().shown_image(), plan_))),
      first_(new QSpinBox),
      last_(new QSpinBox),
      threads_(new QSpinBox),
      memory_(new QDoubleSpinBox),
      needs_(note_label("needs")),
      caution_(caution_label("caution")) {
  setObjectName("volume-dialog");
  setWindowTitle(tr("Write the volume"));
  auto* form = new QFormLayout(this);
  add_output_rows(*form);
  add_machine_rows(*form);
  needs_->setMinimumHeight(3 * fontMetrics().lineSpacing());
  needs_->setAlignment(Qt::AlignTop);
  form->addRow(tr("It will take"), needs_);
  form->addRow(caution_);
  add_buttons(*form);
  setMinimumWidth(38 * fontMetrics().height());

  for (QSpinBox* box : {first_, last_, threads_})
    connect(box, &QSpinBox::valueChanged, this, &VolumeDialog::update_estimate);
  connect(memory_, &QDoubleSpinBox::valueChanged, this, &VolumeDialog::update_estimate);
  connect(depth_, &QComboBox::currentIndexChanged, this, &VolumeDialog::update_estimate);
  connect(output_, &QLineEdit::textChanged, this, &VolumeDialog::follow_name);
  connect(format_, &QComboBox::activated, this, &VolumeDialog::follow_format);
  connect(&estimate_, &VolumeEstimate::timed, this, &VolumeDialog::update_estimate);
  connect(&estimate_, &VolumeEstimate::failed, this, [this](const Error& error) {
    timing_error_ = error.message;
    update_estimate();
  });
  connect(this, &QDialog::finished, &estimate_, &VolumeEstimate::cancel);
  estimate_.start(session.scan().path(), *session.slice().preview());
  output_->setText(suggested_output(session));
}

void VolumeDialog::add_output_rows(QFormLayout& form) {
  output_->setObjectName("output");
  QPushButton* browse_button = text_button("browse", tr("Browse..."));
  connect(browse_button, &QPushButton::clicked, this, &VolumeDialog::browse);
  form.addRow(tr("Save as"), row_of({output_, browse_button}));

  format_->setObjectName("format");
  for (const datasets::FormatNames& format : datasets::writable_formats()) {
    for (const std::string& extension : format.extensions) {
      const QString ending = QString::fromStdString(extension);
      format_->addItem(QString("%1 (%2)").arg(QString::fromStdString(format.name), ending), ending);
    }
  }
  format_->addItem(tr("A folder, with one TIFF for each slice"), "/");
  form.addRow(tr("Format"), format_);
  depth_->setObjectName("bit-depth");
  depth_->addItem(tr("32-bit floats"), 32);
  depth_->addItem(tr("16-bit integers"), 16);
  depth_->addItem(tr("8-bit integers"), 8);
  form.addRow(tr("Bit depth"), depth_);
  form.addRow(tr("Range"), range_);
  form.setRowVisible(range_, false);
  connect(depth_, &QComboBox::currentIndexChanged, this, [this, &form] {
    form.setRowVisible(range_, depth_->currentData() != 32);
    adjustSize();
  });
  connect(range_, &RangePicker::changed, this, &VolumeDialog::update_estimate);

  const auto [first, count] = session_.slice_range();
  first_->setObjectName("first");
  last_->setObjectName("last");
  for (QSpinBox* box : {first_, last_}) box->setRange(0, static_cast<int>(plan_.rows) - 1);
  connect(first_, &QSpinBox::valueChanged, last_, &QSpinBox::setMinimum);
  first_->setValue(static_cast<int>(first));
  last_->setValue(static_cast<int>(first + count) - 1);
  form.addRow(tr("Slices"), row_of({first_, new QLabel(tr("to")), last_,
                                    new QLabel(tr("of 0 to %1").arg(plan_.rows - 1)), nullptr}));
  for (QSpinBox* box : {first_, last_}) box->setEnabled(usual_.heights.empty());
  const app::Region part = plan_.written();
  QString content = tr("%1 \u00D7 %2 pixels in each slice").arg(part.columns.count).arg(part.rows.count);
  if (!series_.members.empty())
    content += (usual_.heights.empty() ? tr(", for %1 %2s") : tr(", stitched from %1 %2s"))
                   .arg(series_.chosen.size())
                   .arg(series_.members.noun());
  form.addRow(tr("It will have"), note_label("content", content));
}

void VolumeDialog::add_machine_rows(QFormLayout& form) {
  threads_->setObjectName("threads");
  threads_->setRange(0, QThread::idealThreadCount());
  threads_->setSpecialValueText(tr("All"));
  form.addRow(tr("Threads"), row_of({threads_, nullptr}));
  memory_->setObjectName("memory");
  memory_->setRange(0, 65'536);
  memory_->setDecimals(1);
  memory_->setSingleStep(0.5);
  memory_->setSuffix(tr(" GiB"));
  memory_->setSpecialValueText(tr("Half of this machine's"));
  form.addRow(tr("Memory"), row_of({memory_, nullptr}));
}

void VolumeDialog::add_buttons(QFormLayout& form) {
  auto* keep = new QCheckBox(tr("Keep the settings for the next scan"));
  keep->setToolTip(tr("All but its axis, its bad views, and its own files of flats, darks and angles"));
  keep->setChecked(session_.keeps_settings());
  connect(keep, &QCheckBox::toggled, &session_, &Session::set_keeps_settings);
  form.addRow(keep);

  auto* buttons = new QDialogButtonBox(QDialogButtonBox::Cancel);
  QPushButton* copy =
      text_button("copy-command", tr("Copy as a command"), tr("To run it in a terminal, or on a cluster"));
  buttons->addButton(copy, QDialogButtonBox::HelpRole);
  buttons->addButton(go_on_ = text_button("go-on", tr("Go on")), QDialogButtonBox::AcceptRole);
  buttons->addButton(start_ = text_button("start", {}), QDialogButtonBox::AcceptRole);
  form.addRow(buttons);
  connect(buttons, &QDialogButtonBox::rejected, this, &QDialog::reject);
  connect(start_, &QPushButton::clicked, this, &VolumeDialog::start);
  connect(go_on_, &QPushButton::clicked, this, &VolumeDialog::go_on);
  connect(copy, &QPushButton::clicked, this, [this] {
    QApplication::clipboard()->setText(session_.saver().export_command_line(job()));
    session_.notices().set_status(tr("Copied the command."));
  });
}

void VolumeDialog::browse() {
  auto* dialog = new QFileDialog(this, tr("Save the volume as"), QDir::cleanPath(output()));
  dialog->setAttribute(Qt::WA_DeleteOnClose);
  dialog->setAcceptMode(QFileDialog::AcceptSave);
  dialog->setOption(QFileDialog::DontConfirmOverwrite);  // This dialog says so itself.
  connect(dialog, &QFileDialog::fileSelected, output_, &QLineEdit::setText);
  dialog->open();
}

void VolumeDialog::follow_name() {
  for (int i = 0; i < format_->count(); ++i) {
    if (output_->text().endsWith(format_->itemData(i).toString(), Qt::CaseInsensitive))
      format_->setCurrentIndex(i);
  }
  update_estimate();
}

void VolumeDialog::follow_format() {
  QString name = output_->text();
  for (int i = 0; i < format_->count(); ++i) {
    if (const QString ending = format_->itemData(i).toString(); name.endsWith(ending, Qt::CaseInsensitive))
      name.chop(ending.size());
  }
  output_->setText(name + format_->currentData().toString());
}

QString VolumeDialog::output() const {
  const QString ending = format_->currentData().toString();
  QString name = output_->text().trimmed();
  if (name.startsWith("~/")) name.replace(0, 1, QDir::homePath());
  if (!name.endsWith(ending, Qt::CaseInsensitive)) name += ending;
  return QDir(output_folder()).absoluteFilePath(name);
}

VolumeJob VolumeDialog::job() const {
  VolumeJob made = usual_;
  made.output = output();
  if (made.heights.empty())
    made.settings = settings_for_slices(session_.settings().values(), plan_,
                                        {first_->value(), last_->value() - first_->value() + 1});
  made.settings.bit_depth = depth_->currentData().toInt();
  if (made.settings.bit_depth < 32) made.settings.range = range_->range();
  if (threads_->value() > 0) made.settings.threads = threads_->value();
  if (memory_->value() > 0) made.settings.memory = static_cast<Index>(memory_->value() * kGibibyte);
  return made;
}

void VolumeDialog::update_estimate() {
  const VolumeJob planned = job();
  const VolumeNeeds needs = estimate_.needs(planned);
  const QFileInfo file(QDir::cleanPath(planned.output));
  const bool can_write = QFileInfo(file.path()).isWritable();
  const Index free = can_write ? QStorageInfo(file.path()).bytesAvailable() : 0;
  const Index kept = app::kept_slices(planned.output.toStdString());

  QString time = timing_error_.isEmpty() ? tr("timing one slice...") : tr("unknown");
  if (needs.seconds) time = tr("about %1").arg(QString::fromStdString(app::duration_text(*needs.seconds)));
  QString disk = bytes_text(needs.output_bytes);
  if (needs.peak_disk_bytes > needs.output_bytes)
    disk = tr("%1 (%2 while it runs)").arg(disk, bytes_text(needs.peak_disk_bytes));
  needs_->setText(needs.error ? QString()
                              : tr("Time: %1\nDisk: %2, of %3 free\nMemory: %4")
                                    .arg(time, disk, bytes_text(free), bytes_text(needs.memory_bytes)));

  QStringList obstacles;
  if (needs.error) obstacles << needs.error.message;
  if (!can_write) obstacles << tr("The folder %1 is missing, or cannot be written to.").arg(file.path());
  if (session_.queue().is_pending(planned.output)) obstacles << tr("A volume of this name is in the queue.");
  if (planned.settings.bit_depth < 32 && !range_->is_valid()) obstacles << tr("The range is not valid.");
  try {
    if (planned.heights.empty()) datasets::require_fit_for(planned.output.toStdString(), series_.written());
  } catch (const std::invalid_argument& error) {
    obstacles << capitalized(to_error(error).message);
  }
  QStringList cautions = obstacles;
  if (!timing_error_.isEmpty()) cautions << timing_error_;
  if (can_write && needs.peak_disk_bytes > free)
    cautions << tr("The disk has too little room. If it fills, the finished slices are kept.");
  if (!session_.slice().doubts().doubts().empty())
    cautions << tr("The slice's fit is in doubt, and the volume's will be too.");
  if (file.exists())
    cautions << tr("%1 exists, and will be replaced once the new one is whole.").arg(file.fileName());
  if (kept > 0 && obstacles.empty())
    cautions << tr("An unfinished run has %1 slices there. \u201CGo on\u201D finishes it with the settings "
                   "that it was started with. Starting again discards them.")
                    .arg(kept);
  caution_->setText(cautions.join('\n'));
  caution_->setVisible(!cautions.empty());

  go_on_->setVisible(kept > 0);
  start_->setText(kept > 0                    ? tr("Start again")
                  : file.exists()             ? tr("Replace it")
                  : session_.queue().active() ? tr("Add to the queue")
                                              : tr("Start"));
  for (QPushButton* button : {start_, go_on_}) button->setEnabled(obstacles.empty());
  go_on_->setDefault(kept > 0);
  start_->setDefault(kept == 0 && !file.exists());  // Enter never destroys anything.
}

void VolumeDialog::go_on() {
  session_.finish_volume(output());
  accept();
}

void VolumeDialog::start() {
  const VolumeJob chosen = job();
  remember_output_folder(chosen.output);
  QSettings().setValue("volume-ending", format_->currentData());
  session_.set_slice_range({first_->value(), last_->value() - first_->value() + 1});
  session_.write_volume(chosen);
  accept();
}

QDialog* ask_volume(QWidget* parent, Session& session) {
  auto* dialog = new VolumeDialog(session, parent);
  dialog->setAttribute(Qt::WA_DeleteOnClose);
  dialog->open();
  return dialog;
}

}  // namespace resqtomo::gui
