#include "panels/banners.hpp"

#include <QGridLayout>

#include "session/labels.hpp"
#include "session/session.hpp"
#include "style/colours.hpp"
#include "style/widgets.hpp"

namespace resqtomo::gui {

Banner::Banner(const QString& name, const QColor& background, const QColor& text)
    : text_(note_label(name)), buttons_(row_of({})) {
  setObjectName(name + "-band");
  set_colours(background, text);
  text_->setTextInteractionFlags(Qt::TextSelectableByMouse);
  auto* close = new QToolButton;
  close->setObjectName(name + "-close");
  close->setText("\u2715");
  close->setAutoRaise(true);
  close->setToolTip(tr("Hide this message"));
  connect(close, &QToolButton::clicked, this, &Banner::dismissed);
  auto* grid = new QGridLayout(this);
  grid->setContentsMargins(8, 4, 2, 4);
  grid->setVerticalSpacing(2);
  grid->addWidget(text_, 0, 0);
  grid->addWidget(close, 0, 1, Qt::AlignTop);
  grid->addLayout(buttons_, 1, 0, Qt::AlignLeft);
  grid->setColumnStretch(0, 1);
  hide();
}

void Banner::set_colours(const QColor& background, const QColor& text) {
  setStyleSheet(QString("#%1-band { background: %2 } #%1, #%1-close { color: %3 }")
                    .arg(text_->objectName(), background.name(), text.name()));
}

void Banner::display(const Advice& advice) {
  text_->setText(advice.message);
  while (const std::unique_ptr<QLayoutItem> item{buttons_->takeAt(0)}) {
    item->widget()->hide();
    item->widget()->setObjectName({});
    item->widget()->deleteLater();  // Its own click may have led here.
  }
  for (const Advice::Action& action : advice.actions) {
    QPushButton* button =
        text_button(QString("%1-%2").arg(text_->objectName()).arg(buttons_->count()), action.label);
    connect(button, &QPushButton::clicked, this, action.take);
    buttons_->addWidget(button);
  }
  setVisible(!advice.message.isEmpty());
}

Banners::Banners(Session& session)
    : session_(session),
      error_(new Banner("banner", kErrorColour, Qt::white)),
      doubts_(new Banner("doubts", kDoubtColour, Qt::black)) {
  auto* advice = new Banner("advice", kAdviceColour, Qt::black);
  column_of({error_, doubts_, advice}, this)->setSpacing(1);
  Notices& notices = session.notices();
  connect(&notices, &Notices::error_changed, this, &Banners::show_error);
  connect(&session, &Session::changed, this, &Banners::show_error);
  connect(&session, &Session::changed, this, &Banners::show_doubts);
  connect(&session, &Session::scan_opened, this, [this] { dismissed_doubts_.clear(); });
  connect(&notices, &Notices::advice_changed, this, [advice, &notices] {
    advice->set_colours(notices.advice().warns ? kDoubtColour : kAdviceColour, Qt::black);
    advice->display(notices.advice());
  });
  connect(error_, &Banner::dismissed, this, [this] {
    session_.settings().assign(app::Settings(session_.settings().values()));  // Takes back what was refused.
    session_.notices().clear_error();
  });
  connect(doubts_, &Banner::dismissed, this, [this] {
    dismissed_doubts_ = doubts_->findChild<QLabel*>()->text();
    show_doubts();
  });
  connect(advice, &Banner::dismissed, &notices, [&notices] { notices.set_advice({}); });
}

void Banners::set_shows_doubts(bool shows) {
  shows_doubts_ = shows;
  show_doubts();
}

void Banners::show_error() {
  const Error error =
      session_.settings().valid() ? session_.notices().error() : session_.settings().any_error();
  Advice shown{error.message};
  if (!shown.message.isEmpty() && shown.message.section(' ', 0, 0).count('.') == 0)
    shown.message[0] = shown.message[0].toUpper();
  const bool stops_the_preview = error && session_.settings().valid() && !session_.slice().preview();
  if (stops_the_preview && session_.edits().can_undo())
    shown.actions.push_back({tr("Undo"), [this] { session_.edits().undo(); }});
  error_->display(shown);
}

void Banners::show_doubts() {
  const app::Notes doubts = shows_doubts_ ? session_.slice().doubts() : app::Notes();
  QStringList sentences;
  for (const app::Note& doubt : doubts) sentences << with_labels(doubt.text);
  Advice shown{sentences.join(' ')};
  for (const app::Cure& cure : doubts.cures())
    shown.actions.push_back(
        {tr("Try it %1").arg(QString::fromStdString(cure.manner)), [this, cure] { session_.apply(cure); }});
  if (session_.slice().preview() && shown.actions.empty() &&
      std::ranges::count(doubts, "center", &app::Note::setting) > 0)
    shown.actions.push_back({tr("Try axes"), [this] { session_.start_sweep(Sweep::Kind::axis); }});
  doubts_->display(shown.message == dismissed_doubts_ ? Advice() : shown);
}

}  // namespace resqtomo::gui
