// Completion scripts and the manual page, from the table of commands.
#include <fmt/core.h>

#include "lang/embed/wording.hpp"
#include "lang/interpreter/commands.hpp"
#include "lang/interpreter/terminal.hpp"

namespace prox::cli {
namespace {

std::string spaced(const std::vector<std::string>& words) {
  std::string text;
  for (const std::string& word : words) text += (text.empty() ? "" : " ") + word;
  return text;
}

std::string replaced(std::string_view text, const std::map<char, std::string_view>& replacements) {
  std::string result;
  for (const char c : text) result += replacements.contains(c) ? replacements.at(c) : std::string_view(&c, 1);
  return result;
}

const Command& default_command() { return commands()[0]; }

// The words that each flag of any command takes, if it takes only some.
std::map<std::string, std::string> flag_words() {
  std::map<std::string, std::string> words;
  for (const Command& command : commands()) {
    for (const Flag& flag : command.flags) {
      if (!flag.words.empty()) words[flag.name] = spaced(flag.words);
    }
  }
  return words;
}

bool stands_alone(const Flag& flag) { return flag.placeholder.empty() || flag.placeholder == "BOOL"; }

std::string bash_script() {
  std::vector<std::string> names;
  std::string flag_cases;
  for (const Command& command : commands()) {
    names.push_back(command.name);
    std::vector<std::string> flags{"--help"};
    for (const Flag& flag : command.flags) flags.push_back("--" + flag.name);
    const bool is_default = &command == &default_command();
    const std::string line =
        fmt::format("    {}) flags='{}' ;;\n", is_default ? "*" : command.name, spaced(flags));
    flag_cases.insert(0, line);  // so the default comes last
  }
  std::string value_cases;
  for (const auto& [flag, words] : flag_words())
    value_cases += fmt::format("    --{}) words='{}' ;;\n", flag, words);
  return fmt::format(R"sh(_prox() {{
  local current=${{COMP_WORDS[COMP_CWORD]}} flags words= model
  case ${{COMP_WORDS[1]}} in
{}  esac
  case ${{COMP_WORDS[COMP_CWORD-1]}} in
{}    completion) words='bash zsh fish' ;;
    doc) words=$("${{COMP_WORDS[0]}}" doc --names) ;;
  esac
  [[ $current == -* ]] && words=$flags
  [[ $COMP_CWORD == 1 && $current != -* ]] && words='{}'
  COMPREPLY=($(compgen -W "$words" -- "$current"))
  # A model may stand where a command does, and may begin as one does.
  [[ $COMP_CWORD == 1 && -n $COMPREPLY ]] || return 0
  compopt -o filenames 2>/dev/null
  while IFS= read -r model; do COMPREPLY+=("$model"); done < <(compgen -o plusdirs -f -X '!*.prox' -- "$current")
}}
complete -o default -F _prox prox
)sh",
                     flag_cases, value_cases, spaced(names));
}

std::string zsh_word(std::string_view text) { return "'" + replaced(text, {{'\'', "'\\''"}}) + "'"; }

std::string zsh_flag(const Flag& flag) {
  const std::string summary = replaced(flag.summary, {{'[', "\\["}, {']', "\\]"}});
  if (stands_alone(flag)) return zsh_word(fmt::format("--{}[{}]", flag.name, summary));
  const std::string action = !flag.words.empty()               ? "(" + spaced(flag.words) + ")"
                             : flag.placeholder == "NAME=PATH" ? "{compset -P '*=' && _files}"
                             : flag.placeholder == "FILE"      ? "_files"
                             : flag.placeholder == "DIR"       ? "_files -/"
                                                               : " ";
  return zsh_word(fmt::format("{}--{}=[{}]:{}:{}", flag.repeatable ? "*" : "", flag.name, summary,
                              flag.placeholder, action));
}

std::string zsh_operand(const Command& command) {
  if (command.name == "doc") return zsh_word(":NAME:{compadd -- $($program doc --names)}");
  if (command.name == "completion") return zsh_word(":SHELL:(bash zsh fish)");
  return command.operand.empty() ? "" : zsh_word("*:MODEL:_files -g '*.prox'");
}

std::string zsh_script() {
  std::vector<std::string> described;
  std::string cases;
  for (const Command& command : commands()) {
    described.push_back(zsh_word(command.name + ":" + command.summary));
    cases += fmt::format("    {}) _arguments --help {}", command.name, zsh_operand(command));
    for (const Flag& flag : command.flags) cases += " \\\n      " + zsh_flag(flag);
    cases += " ;;\n";
  }
  return fmt::format(R"sh(#compdef prox
_prox() {{
  local program=${{~words[1]}} chosen={}
  local -a described=({})
  if (( CURRENT == 2 )) && [[ $PREFIX != -* ]]; then
    _describe command described
    _files -g '*.prox'
    return $(( compstate[nmatches] == 0 ))
  fi
  if (( CURRENT > 2 && ${{described[(I)${{(b)words[2]}}:*]}} )); then
    chosen=$words[2]
    shift words
    (( CURRENT-- ))
  fi
  case $chosen in
{}  esac
}}
if [[ $funcstack[1] == _prox ]]; then
  _prox "$@"
else
  (( $+functions[compdef] )) || {{ autoload -Uz compinit && compinit -i }}
  compdef _prox prox
fi
)sh",
                     default_command().name, spaced(described), cases);
}

std::string fish_script() {
  const auto quoted = [](std::string_view text) { return "'" + replaced(text, {{'\'', "\\'"}}) + "'"; };
  std::vector<std::string> others;
  for (const Command& command : commands()) {
    if (&command != &default_command()) others.push_back(command.name);
  }
  std::string text;
  for (const Command& command : commands()) {
    text += fmt::format("complete -c prox -n __fish_use_subcommand -a {} -d {}\n", command.name,
                        quoted(command.summary));
    const std::string condition = &command == &default_command()
                                      ? "not __fish_seen_subcommand_from " + spaced(others)
                                      : "__fish_seen_subcommand_from " + command.name;
    for (const Flag& flag : command.flags) {
      const std::string value = !flag.words.empty()  ? " -xa " + quoted(spaced(flag.words))
                                : stands_alone(flag) ? ""
                                                     : " -r";
      text += fmt::format("complete -c prox -n '{}' -l {}{} -d {}\n", condition, flag.name, value,
                          quoted(flag.summary));
    }
  }
  return text + "complete -c prox -n '__fish_seen_subcommand_from completion' -xa 'bash zsh fish'\n" +
         "complete -c prox -n '__fish_seen_subcommand_from doc' -xa '(prox doc --names)'\n";
}

std::string roff(std::string_view text) {
  return replaced(text, {{'-', "\\-"}, {'\\', "\\e"}, {'\'', "\\(aq"}});
}

std::string manual_entry(const std::string& bold, const std::string& rest, std::string_view text) {
  return fmt::format(".TP\n\\fB{}\\fR {}\n{}.\n", roff(bold), roff(rest), roff(text));
}

}  // namespace

ExitCode completion_command(const Arguments& arguments) {
  const std::string& shell = arguments.operand;
  if (shell != "bash" && shell != "zsh" && shell != "fish") {
    fail(bad_flag, fmt::format("there is no completion for '{}'", shell),
         "the shells are bash, zsh and fish");
  }
  print(shell == "fish" ? fish_script() : shell == "zsh" ? zsh_script() : bash_script());
  return success;
}

ExitCode manual_command(const Arguments& /*unused*/) {
  print(fmt::format(".TH PROX 1 \"\" \"prox " PROX_VERSION "\"\n.SH NAME\nprox \\- {}\n", tagline));
  print(
      ".SH SYNOPSIS\n\\fBprox\\fR [\\fICOMMAND\\fR] \\fIMODEL\\fR [\\fIFLAGS\\fR]\n.SH DESCRIPTION\n"
      "prox checks a model, chooses a method from its structure, solves it, and where it can proves a bound "
      "on "
      "the optimum.\nMODEL is a .prox file, or \\- for standard input.\n.SH COMMANDS\n");
  for (const Command& command : commands())
    print(manual_entry(command.name, command.operand, command.summary));
  print(
      ".SH OPTIONS\nThese are the flags of \\fBrun\\fR. For another command, see \\fBprox\\fR COMMAND "
      "\\-\\-help.\n");
  for (const Flag& flag : default_command().flags)
    print(manual_entry("--" + flag.name, flag.placeholder, flag.summary));
  print(manual_entry("--version", "", "Print the version"));
  print(".SH EXIT STATUS\n");
  constexpr std::string_view meanings[] = {
      "The status is optimal or stationary", "A fault in the model or its data", "A fault in the flags",
      "The model is infeasible or unbounded", "The solve was cut short, and its best point is returned"};
  for (std::size_t code = 0; code < std::size(meanings); ++code) {
    print(manual_entry(std::to_string(code), "", meanings[code]));
  }
  print(".SH ENVIRONMENT\n" + manual_entry("NO_COLOR", "", "If set and not empty, nothing is coloured") +
        ".SH EXAMPLES\n");
  for (const auto& [command, purpose] : examples()) print(manual_entry(std::string(command), "", purpose));
  return success;
}

}  // namespace prox::cli
