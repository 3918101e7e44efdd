#include "command.hpp"

#include <CLI/CLI.hpp>
#include <array>
#include <list>

#include "resqtomo/datasets/error.hpp"

namespace resqtomo::cli {
namespace {

std::string roff(const std::string& text) {
  std::string escaped = "\\&";
  for (const char c : text) {
    if (c == '\n') {
      escaped += "\n.br\n\\&";
    } else {
      escaped += c == '-' ? "\\-" : (c == '\\' ? "\\e" : std::string(1, c));
    }
  }
  return escaped;
}

/// The help of every subcommand, for `man`.
std::string manual_page(const CLI::App& app) {
  std::string page = fmt::format(
      ".TH RESQTOMO 1 \"\" \"ResQTomo {}\"\n.SH NAME\nresqtomo \\- reconstruct tomography scans on a CPU\n"
      ".SH SYNOPSIS\n.B resqtomo\n.I SUBCOMMAND\n[\\fIOPTIONS\\fR]\n.SH DESCRIPTION\n{}\n.PP\n{}\n",
      RESQTOMO_VERSION, roff(app.get_description()), roff(app.get_footer()));
  for (const CLI::App* command : app.get_subcommands({})) {
    page += fmt::format(".SH resqtomo {}\n{}.\n", command->get_name(), roff(command->get_description()));
    if (!command->get_footer().empty()) page += fmt::format(".PP\n{}\n", roff(command->get_footer()));
    for (const CLI::Option* option : command->get_options()) {
      if (option == command->get_help_ptr()) continue;
      page += fmt::format(".TP\n\\fB{}\\fR {}\n{}\n", roff(option->get_name(false, true)),
                          roff(option->get_type_name()), roff(option->get_description()));
    }
  }
  return page + ".SH SEE ALSO\n.BR resqtomo\\-gui (1),\nand the manual in the package's documentation.\n";
}

}  // namespace

void Command::describe(const std::string& name, const std::string& summary, const std::string& footer) {
  app_.name(name)->description(summary)->footer(footer);
}

template <typename T>
void Command::add(const Flag& flag, T& target) {
  if constexpr (std::is_same_v<T, bool>) {
    app_.add_flag(flag.names, target, flag.help);
  } else {
    app_.add_option(flag.names, target, flag.help)->type_name(flag.form)->required(flag.required);
  }
}

template void Command::add(const Flag&, std::string&);
template void Command::add(const Flag&, std::vector<std::string>&);
template void Command::add(const Flag&, bool&);
template void Command::add(const Flag&, double&);
template void Command::add(const Flag&, app::Index&);
template void Command::add(const Flag&, std::uint64_t&);
template void Command::add(const Flag&, std::optional<double>&);
template void Command::add(const Flag&, std::optional<app::Index>&);

void Command::add_repeated(const Flag& flag, std::vector<std::string>& target) {
  app_.add_option(flag.names, target, flag.help)->type_name(flag.form)->allow_extra_args(false);
}

void Command::add_field(const app::Field& field, const std::string& help, const std::string& heading) {
  const auto keep = [this, name = field.name](const std::string& text) { given_[name] = text; };
  CLI::Option* option = nullptr;
  if (field.form.empty()) {
    option = app_.add_flag_function(
        "--" + field.name, [keep](std::int64_t count) { keep(count > 0 ? "true" : "false"); }, help);
  } else {
    option = app_.add_option_function<std::string>("--" + field.name, keep, help)
                 ->type_name(field.form)
                 ->take_last();
  }
  option->group(heading);
}

void Command::add_settings(std::initializer_list<app::Group> groups) {
  constexpr std::array kHeadings{"The scan", "Geometry",    "Bounds and smoothing",
                                 "Solver",   "Corrections", "The run"};
  add({"--config", "FILE", "Settings from a TOML file or an earlier .h5 result; flags override them"},
      config_);
  for (const app::Field& field : app::fields()) {
    if (std::ranges::count(groups, field.group) == 0) continue;
    const std::string usual = field.form.empty() ? "" : app::to_text(field.get({}));
    add_field(field, usual.empty() ? field.help : fmt::format("{} [{}]", field.help, usual),
              kHeadings.at(static_cast<std::size_t>(field.group)));
  }
}

void Command::add_setting(const std::string& name, const std::string& help) {
  add_field(app::field(name), help.empty() ? app::field(name).help : help, "Options");
}

std::vector<std::filesystem::path> Command::files_named() const {
  std::vector<std::filesystem::path> files = app::named_files(settings_before_like());
  files.emplace_back(like());
  files.emplace_back(config_);
  return files;
}

void Command::on_run(std::function<void()> job) { app_.callback(std::move(job)); }

app::Settings Command::settings(const app::Settings& defaults) const {
  app::Settings settings = app::make_settings(config_, given_, defaults);
  app::validate(settings);
  return settings;
}

app::Settings Command::settings_before_like() const {
  app::SettingTexts texts = given_;
  texts["like"] = "";
  return app::make_settings(config_, texts);
}

std::string Command::like() const {
  if (given_.contains("like")) return given_.at("like");
  app::Settings settings;
  if (!config_.empty()) app::load_settings(settings, config_);
  return settings.like;
}

void run_command_line(int argc, char** argv, std::initializer_list<Definition> definitions) {
  CLI::App app("ResQTomo reconstructs parallel-beam tomography scans by bounded least squares, on a CPU.",
               "resqtomo");
  app.set_version_flag("--version", "ResQTomo " RESQTOMO_VERSION);
  const CLI::Option* manual = app.add_flag("--man-page")->group("");  // Hidden: it is for the installer.
  app.require_subcommand(0, 1);
  app.get_formatter()->column_width(36);
  std::list<Command> commands;
  for (const Definition define : definitions) define(commands.emplace_back(*app.add_subcommand()));
  app.footer(
      "Try `resqtomo demo`, then `resqtomo reconstruct scan.h5 -o volume.h5 --preview slice.png`.\n"
      "Exit status: 0 done, 2 bad usage or unusable input, 1 any other failure, 128 + signal if "
      "interrupted.");
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    app.exit(request);
    return;
  } catch (const CLI::ParseError& error) {
    const std::string command =
        app.get_subcommands().empty() ? "" : app.get_subcommands().front()->get_name() + ' ';
    throw datasets::InputError("{}; see `resqtomo {}--help`", error.what(), command);
  }
  if (*manual) {
    fmt::print("{}", manual_page(app));
    return;
  }
  if (app.get_subcommands().empty()) throw datasets::InputError("name a subcommand\n\n{}", app.help());
}

}  // namespace resqtomo::cli
