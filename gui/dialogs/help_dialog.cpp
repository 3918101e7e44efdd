#include "dialogs/help_dialog.hpp"

#include <QDialog>
#include <QRegularExpression>
#include <QTextBrowser>

#include "style/widgets.hpp"

namespace resqtomo::gui {
namespace {

constexpr const char* kHelpPage =
#include "help_text.inc"
    ;

}  // namespace

void show_help(QWidget* parent) {
  auto* dialog = parent->findChild<QDialog*>("help-dialog");
  if (dialog == nullptr) {
    dialog = new QDialog(parent);
    dialog->setObjectName("help-dialog");
    dialog->setWindowTitle(QDialog::tr("ResQTomo help"));
    auto* page = new QTextBrowser;
    // The manual's pictures and its other pages are not at hand.
    page->setMarkdown(QString(kHelpPage)
                          .remove(QRegularExpression(R"(!\[.*\]\(.*\))"))
                          .replace(QRegularExpression(R"(\[([^\]]*)\]\([^)]*\))"), "\\1"));
    page->document()->setDocumentMargin(page->fontMetrics().height());
    column_of({page}, dialog);
    dialog->resize(std::min(parent->width(), 55 * page->fontMetrics().height()), parent->height() * 9 / 10);
  }
  dialog->show();
  dialog->raise();
}

}  // namespace resqtomo::gui
