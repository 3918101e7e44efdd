#include "dialogs/dataset_picker.hpp"

#include <QDialogButtonBox>
#include <QGridLayout>
#include <QHeaderView>
#include <QLabel>
#include <QLineEdit>
#include <QPushButton>
#include <QTreeWidget>

#include "session/session.hpp"

namespace resqtomo::gui {
namespace {

/// Shows the whole tree of a usual scan without scrolling.
constexpr QSize kPickerSize(520, 480);

// What an item of the tree holds beside its text.
constexpr int kPath = Qt::UserRole;
constexpr int kRank = Qt::UserRole + 1;

QTreeWidget* make_tree(const std::vector<datasets::DatasetEntry>& entries) {
  auto* tree = new QTreeWidget;
  tree->setHeaderLabels({DatasetPicker::tr("Dataset"), DatasetPicker::tr("Shape")});
  tree->header()->setSectionResizeMode(0, QHeaderView::ResizeToContents);
  QHash<QString, QTreeWidgetItem*> items;
  for (const auto& [name, extents] : entries) {
    QTreeWidgetItem* item = tree->invisibleRootItem();
    QString path;
    for (const QString& part : QString::fromStdString(name).split('/', Qt::SkipEmptyParts)) {
      QTreeWidgetItem*& child = items[path += '/' + part];
      if (child == nullptr) child = new QTreeWidgetItem(item, {part});
      item = child;
    }
    QStringList sizes;
    for (const datasets::Index extent : extents) sizes << QString::number(extent);
    item->setText(1, sizes.join(" \u00D7 "));
    item->setData(0, kPath, path);
    item->setData(0, kRank, sizes.size());
  }
  tree->expandAll();
  return tree;
}

}  // namespace

DatasetPicker::DatasetPicker(const std::vector<datasets::DatasetEntry>& entries,
                             datasets::ScanRequest request, QWidget* parent)
    : QDialog(parent), request_(std::move(request)) {
  setWindowTitle(tr("Choose the datasets"));
  resize(kPickerSize);
  QTreeWidget* tree = make_tree(entries);
  auto* buttons = new QDialogButtonBox(QDialogButtonBox::Open | QDialogButtonBox::Cancel);
  auto* layout = new QGridLayout(this);
  layout->addWidget(new QLabel(tr("Select a dataset, then say what it holds. Only the views are needed.")), 0,
                    0, 1, 2);
  layout->addWidget(tree, 1, 0, 1, 2);

  QPushButton* open = buttons->button(QDialogButtonBox::Open);
  const auto add_role = [&](const QString& name, const QString& label, std::string& target,
                            const QString& hint) {
    auto* button = new QPushButton(label);
    button->setObjectName("use-as-" + name);
    button->setEnabled(false);
    auto* chosen = new QLineEdit(QString::fromStdString(target));
    chosen->setPlaceholderText(hint);
    chosen->setClearButtonEnabled(true);
    connect(tree, &QTreeWidget::currentItemChanged, button,
            [button, list = name == "angles"](const QTreeWidgetItem* item) {
              const int rank = item != nullptr ? item->data(0, kRank).toInt() : 0;
              button->setEnabled(list ? rank == 1 : rank > 1);
            });
    connect(button, &QPushButton::clicked, chosen,
            [tree, chosen] { chosen->setText(tree->currentItem()->data(0, kPath).toString()); });
    connect(chosen, &QLineEdit::textChanged, this, [this, &target, open](const QString& text) {
      target = text.toStdString();
      open->setEnabled(!request_.dataset.empty());
    });
    const int row = layout->rowCount();
    layout->addWidget(button, row, 0);
    layout->addWidget(chosen, row, 1);
  };
  add_role("views", tr("Use as views"), request_.dataset, tr("not chosen yet"));
  add_role("angles", tr("Use as angles"), request_.angles, tr("or a range in degrees, such as 0:180"));
  add_role("flats", tr("Use as flats"), request_.flats, tr("none"));
  add_role("darks", tr("Use as darks"), request_.darks, tr("none"));
  open->setEnabled(!request_.dataset.empty());
  layout->addWidget(buttons, layout->rowCount(), 0, 1, 2);
  connect(buttons, &QDialogButtonBox::accepted, this, &QDialog::accept);
  connect(buttons, &QDialogButtonBox::rejected, this, &QDialog::reject);
}

void ask_datasets(QWidget* parent, Session& session, const std::vector<datasets::DatasetEntry>& entries) {
  auto* picker = new DatasetPicker(entries, session.settings().values().request, parent);
  picker->setAttribute(Qt::WA_DeleteOnClose);
  QObject::connect(picker, &QDialog::accepted, &session,
                   [picker, &session] { session.use_datasets(picker->request()); });
  picker->open();
}

}  // namespace resqtomo::gui
