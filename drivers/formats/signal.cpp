#include "formats/signal.hpp"

#include <fmt/core.h>

#include <cmath>
#include <krylp/error.hpp>

#include "formats/image.hpp"
#include "formats/npy.hpp"
#include "formats/numbers.hpp"
#include "formats/table.hpp"
#include "formats/wav.hpp"
#include "support/text.hpp"

namespace krylp::formats {
namespace {

// Steps may be uneven by this share, since times are often rounded when written.
constexpr double index_jitter = 0.26;

bool counts_evenly(const std::vector<double>& values) {
  if (values.size() < 3) return false;
  const double step = (values.back() - values.front()) / static_cast<double>(values.size() - 1);
  const auto uneven = [&](double a, double b) {
    return !(std::abs(b - a - step) <= index_jitter * step);
  };
  return step > 0 && std::adjacent_find(values.begin(), values.end(), uneven) == values.end();
}

bool named_like_index(std::string_view name) {
  const std::string word = lower_case(name.substr(0, name.find_first_of(" (_[/")));
  return std::ranges::any_of(
      std::initializer_list<std::string_view>{"t", "time", "timestamp", "seconds", "index", "idx",
                                              "i", "n"},
      [&](std::string_view known) { return word == known; });
}

std::string describe(const Table& table, std::size_t j) {
  return table.columns[j].name.empty()
             ? std::to_string(j + 1)
             : fmt::format("{} ({})", j + 1, in_quotes(table.columns[j].name));
}

std::string describe(const Table& table, const std::vector<std::size_t>& columns) {
  std::vector<std::string> names;
  for (std::size_t k = 0; k < std::min<std::size_t>(columns.size(), 12); ++k)
    names.push_back(describe(table, columns[k]));
  return joined(names) + (columns.size() > names.size() ? ", ..." : "");
}

std::size_t named_column(const Input& input, const Table& table, const std::string& wanted) {
  if (const auto number = parse_count(wanted);
      number && *number >= 1 && *number <= table.columns.size())
    return *number - 1;
  std::vector<std::size_t> all, exact, loose;
  for (std::size_t j = 0; j < table.columns.size(); ++j) {
    all.push_back(j);
    if (table.columns[j].name == wanted) exact.push_back(j);
    if (same_word(table.columns[j].name, lower_case(wanted))) loose.push_back(j);
  }
  const std::vector<std::size_t>& matches = exact.empty() ? loose : exact;
  if (matches.size() == 1) return matches[0];
  input.fail(fmt::format("{} column {}; its columns, numbered from 1, are {}",
                         matches.empty() ? "there is no" : "there is more than one",
                         in_quotes(wanted), describe(table, all)));
}

std::size_t data_column(const Input& input, const Table& table, Notes& notes) {
  if (table.columns.size() == 1) return 0;
  std::vector<std::size_t> candidates;
  for (std::size_t j = table.has_row_labels ? 1 : 0; j < table.columns.size(); ++j) {
    const Table::Column& column = table.columns[j];
    const bool named_but_empty = column.words == 0 && !column.name.empty();
    if (column.numbers > 0 || named_but_empty ||
        (column.first_bad && looks_complex(column.first_bad->text)))
      candidates.push_back(j);
  }
  if (candidates.empty()) return table.columns.size() - 1;
  // Numbers that run together can leave a column with none, which must not pass for labels.
  for (std::size_t j = 0; j < table.columns.size(); ++j) {
    const auto& bad = table.columns[j].first_bad;
    if (bad &&
        (looks_complex(bad->text) || (j > candidates.back() && starts_like_number(bad->text) &&
                                      counts_evenly(table.column(candidates.back())))))
      table.require_sound(input, j, true);
  }

  std::vector<std::size_t> data = candidates;
  if (data.size() > 1) {
    std::erase_if(data, [&](std::size_t j) {
      return counts_evenly(table.column(j)) &&
             (j != candidates.back() || named_like_index(table.columns[j].name));
    });
    if (data.size() == 2 && data[1] == candidates.back() && counts_evenly(table.column(data[1])))
      data.pop_back();
    if (data.size() == 2 && named_like_index(table.columns[data[0]].name) &&
        std::ranges::is_sorted(table.column(data[0]))) {
      notes.push_back(fmt::format(
          "{}: column {} does not count evenly, but the samples are treated as evenly spaced",
          input.name, describe(table, data[0])));
      data.erase(data.begin());
    }
  }
  if (data.size() != 1) {
    input.fail(
        fmt::format("it has {} columns of numbers: {}; choose one with --column NAME or --column "
                    "NUMBER, or read them in order with --column all",
                    candidates.size(), describe(table, candidates)));
  }
  notes.push_back(fmt::format(
      "{}: using column {}; the rest is taken for time, index or labels (--column overrides this)",
      input.name, describe(table, data[0])));
  return data[0];
}

Signal text_signal(Input& input, const SignalOptions& options, Notes& notes) {
  const bool all = options.column == "all";
  TextOptions text = options.text;
  text.allow_infinite = options.allow_infinite;
  const Table table = parse_table(input, all ? TableShape::list : TableShape::signal, text,
                                  options.allow_missing, notes);
  const std::size_t j = all                      ? 0
                        : options.column.empty() ? data_column(input, table, notes)
                                                 : named_column(input, table, options.column);
  table.require_sound(input, j, options.allow_missing);
  return {table.column(j), std::nullopt};
}

Signal npy_signal(const Input& input, const SignalOptions& options) {
  const NpyArray array(input.name, input.bytes);
  if (array.rows() * array.columns() > most_values)
    input.fail(fmt::format("it holds more than the limit of {} values", most_values));
  const bool is_vector = array.rows() == 1 || array.columns() == 1;
  if (is_vector || options.column == "all")
    return {array.read_columns(0, array.columns()), std::nullopt};
  if (options.column.empty())
    return {array.read_columns(0, array.columns()), Shape{array.rows(), array.columns()}};
  return {array.read_columns(chosen_channel(input, options.column, array.columns(), "columns"), 1),
          std::nullopt};
}

std::string encode_text(const Signal& signal, std::size_t per_line) {
  std::string text;
  for (std::size_t k = 0; k < signal.samples.size(); ++k) {
    // Not fmt::format_to, which Clang cannot link against a libfmt 9 that GCC built.
    text += fmt::format("{:.17g}{}", signal.samples[k] + 0.0, (k + 1) % per_line == 0 ? '\n' : ',');
  }
  return text;
}

}  // namespace

std::size_t chosen_channel(const Input& input, const std::string& column, std::size_t count,
                           std::string_view kind) {
  if (column.empty() && count == 1) return 0;
  const auto number = parse_count(column);
  if (!number || *number < 1 || *number > count)
    input.fail(
        fmt::format("it has {0} {1}; choose one with --column NUMBER, from 1 to {0}", count, kind));
  return *number - 1;
}

Signal parse_signal(Input input, const SignalOptions& options, Notes& notes) {
  Signal signal = is_npy(input.bytes)     ? npy_signal(input, options)
                  : is_wav(input.bytes)   ? parse_wav(input, options.column)
                  : is_image(input.bytes) ? parse_image(input, options.column)
                                          : text_signal(input, options, notes);
  if (signal.samples.empty()) input.fail("it holds no samples");
  for (std::size_t k = 0; k < signal.samples.size(); ++k) {
    const double sample = signal.samples[k];
    if (std::isfinite(sample) ||
        (std::isnan(sample) ? options.allow_missing : options.allow_infinite))
      continue;
    input.fail(
        fmt::format("the value at index {} is {}; every value must be a finite number{}", k, sample,
                    std::isnan(sample) ? " (--fill-missing recovers the gaps in a signal)" : ""));
  }
  return signal;
}

void require_signal_ending(const std::string& path) {
  const std::string ending = file_ending(path);
  for (const std::string_view known : {"", ".txt", ".csv", ".npy", ".wav", ".png", ".pgm"}) {
    if (ending == known && lower_case(path).ends_with(ending) && !path.ends_with(".gz") &&
        !path.ends_with(".bz2"))
      return;
  }
  throw InputError(
      path + ": the ending picks the format, and must be .txt, .csv, .npy, .wav, .png or .pgm");
}

std::string encode_signal(const std::string& path, const Signal& signal) {
  const std::string ending = file_ending(path);
  if (ending == ".npy") return encode_npy(signal.samples, signal.image);
  if (ending == ".wav") return encode_wav(signal);
  if (ending == ".png") return encode_png(signal);
  if (ending == ".pgm") return encode_pgm(signal);
  return encode_text(signal, ending == ".csv" && signal.image ? signal.image->width : 1);
}

}  // namespace krylp::formats
