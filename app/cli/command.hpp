#pragma once

#include <functional>
#include <initializer_list>
#include <string>

#include "resqtomo/app/settings.hpp"

namespace CLI {
class App;
}

namespace resqtomo::cli {

/// One subcommand, as its source file describes it. Only `command.cpp` sees CLI11, which is slow to compile.
class Command {
 public:
  /// A name without dashes is positional.
  struct Flag {
    std::string names;
    std::string form;
    std::string help;
    bool required = false;
  };

  explicit Command(CLI::App& app) : app_(app) {}

  void describe(const std::string& name, const std::string& summary, const std::string& footer = {});

  /// `T` is a string or a vector of them, bool (a switch), double, Index or uint64_t, or an optional double
  /// or Index.
  template <typename T>
  void add(const Flag& flag, T& target);

  /// A flag that takes one value each time that it is given.
  void add_repeated(const Flag& flag, std::vector<std::string>& target);

  /// The settings of some groups of `fields()`, and `--config`.
  void add_settings(std::initializer_list<app::Group> groups);

  /// One setting, with other help than it has for `reconstruct` if that is given.
  void add_setting(const std::string& name, const std::string& help = {});

  /// The job, which runs after parsing and reports failure by throwing.
  void on_run(std::function<void()> job);

  /// `defaults`, then the settings file, then the flags.
  [[nodiscard]] app::Settings settings(const app::Settings& defaults = {}) const;

  /// The same as if `--like` were not given, and what that names.
  [[nodiscard]] app::Settings settings_before_like() const;
  [[nodiscard]] std::string like() const;

  /// The settings file, and the files that the settings name.
  [[nodiscard]] std::vector<std::filesystem::path> files_named() const;
  [[nodiscard]] const std::string& config() const { return config_; }

 private:
  void add_field(const app::Field& field, const std::string& help, const std::string& heading);

  CLI::App& app_;
  std::string config_;
  app::SettingTexts given_;
};

using Definition = void (*)(Command&);

/// Parses the arguments and runs the subcommand that they name. Throws InputError on bad usage.
void run_command_line(int argc, char** argv, std::initializer_list<Definition> definitions);

void define_assess(Command& command);
void define_demo(Command& command);
void define_info(Command& command);
void define_merge(Command& command);
void define_project(Command& command);
void define_reconstruct(Command& command);
void define_simulate(Command& command);
void define_solve(Command& command);
void define_stitch(Command& command);
void define_sweep(Command& command);

}  // namespace resqtomo::cli
