#pragma once

#include <krylp/summary.hpp>
#include <string>
#include <vector>

#include "formats/signal.hpp"

namespace krylp::report {

/// Text, made safe inside an element or a quoted attribute.
[[nodiscard]] std::string escaped(std::string_view text);

/// A grey or colour image of levels from 0 to 255, as a URL that holds it.
[[nodiscard]] std::string png_url(const formats::Signal& image);

/// Every argument but `markup` is text, and is escaped here.
class Page {
 public:
  Page(std::string_view command, std::string_view title);

  void section(std::string_view heading, std::string_view caption = "");
  void figure(std::string_view markup);
  void table(const std::vector<std::string>& header,
             const std::vector<std::vector<std::string>>& rows);
  /// The status and the figures that every solve has, then `more`.
  void summary(const Summary& result, std::vector<std::pair<std::string, std::string>> more);

  [[nodiscard]] std::string finish() const { return html_ + "</main></body></html>\n"; }

 private:
  std::string html_;
};

}  // namespace krylp::report
