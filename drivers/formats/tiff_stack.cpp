// The pages of a TIFF file, as one image or as a volume.
#include <fmt/core.h>

#include "formats/numbers.hpp"
#include "formats/tiff_page.hpp"
#include "support/text.hpp"

namespace krylp::formats {
namespace {

constexpr std::size_t most_listed_pages = 6;

/// What ImageJ, OME-TIFF and tifffile say in the first page's description.
class StackDescription {
 public:
  explicit StackDescription(const TiffFile& file) {
    const char* const text = file.field<const char*>(TIFFTAG_IMAGEDESCRIPTION);
    text_ = text != nullptr ? text : "";
  }

  [[nodiscard]] bool is_from_imagej() const { return text_.starts_with("ImageJ="); }

  /// The axes along which the pages lie, from the slowest, where they are longer than 1.
  /// `page_size` is the number of samples in a page.
  [[nodiscard]] Sides axes(std::size_t page_size) const {
    if (is_from_imagej()) {
      const Sides named = squeezed(
          {count_after("\nframes="), count_after("\nslices="), count_after("\nchannels=")});
      return named == Sides{1} ? Sides{count_after("\nimages=")} : named;
    }
    if (is_ome()) {
      Sides found;
      for (const char axis : word_after("DimensionOrder=\"XY")) {
        const std::size_t side = count_after(fmt::format("Size{}=\"", axis));
        found.insert(found.begin(), axis == 'C' ? side / count_after("SamplesPerPixel=\"") : side);
      }
      return squeezed(found);
    }
    return array_axes(page_size);
  }

  /// Which of two axes is that of the channels, if it says.
  [[nodiscard]] std::optional<std::size_t> channel_axis() const {
    if (is_from_imagej()) return count_after("\nchannels=") > 1 ? std::optional(1) : std::nullopt;
    if (!is_ome() || count_after("SizeC=\"") <= count_after("SamplesPerPixel=\""))
      return std::nullopt;
    const std::string_view order = word_after("DimensionOrder=\"XY");
    return order.find('C') < order.find(count_after("SizeZ=\"") > 1 ? 'Z' : 'T') ? 1 : 0;
  }

 private:
  [[nodiscard]] bool is_ome() const { return text_.find("<OME") != std::string::npos; }

  [[nodiscard]] std::string_view word_after(std::string_view key, const char* ends = "\"\n") const {
    const std::size_t place = text_.find(key);
    if (place == std::string::npos) return {};
    const std::string_view rest = std::string_view(text_).substr(place + key.size());
    return rest.substr(0, rest.find_first_of(ends));
  }
  [[nodiscard]] std::size_t count_after(std::string_view key) const {
    return std::clamp<std::size_t>(parse_count(word_after(key)).value_or(1), 1, most_values);
  }

  // tifffile gives the whole array's shape, which ends in that of a page.
  [[nodiscard]] Sides array_axes(std::size_t page_size) const {
    Sides shape;
    for (const std::string_view side : split(word_after("{\"shape\": [", "]"), ','))
      shape.push_back(
          std::clamp<std::size_t>(parse_count(trimmed(side)).value_or(1), 1, most_values));
    for (; page_size > 1 && !shape.empty() && page_size % shape.back() == 0; shape.pop_back())
      page_size /= shape.back();
    return page_size == 1 ? squeezed(shape) : Sides{1};
  }

  std::string text_;
};

class TiffStack {
 public:
  TiffStack(const Input& input, Notes& notes)
      : input_(input), notes_(notes), memory_(input.bytes), file_(memory_, "r") {
    if (file_.get() == nullptr)
      input.fail(fmt::format("cannot read it as TIFF: {}", in_quotes(TiffFile::error())));
  }

  Signal read() {
    const StackDescription description(file_);
    list_pages();
    const std::size_t first = chosen_page();
    const TiffPage page = go_to(first);
    const std::optional<double> opaque = page.opaque();
    // ImageJ's palettes only colour the display.
    const bool keeps_indices = description.is_from_imagej();
    if (page.has_palette() && !keeps_indices)
      note("its palette's colours are read, and not the indices");
    Signal image = page.read(keeps_indices);
    if (input_.member.empty()) {
      const Sides axes = description.axes(image.length() * image.channels);
      if (offsets_.size() == 1 && point_count(axes) > 1)
        image = page.read_contiguous(point_count(axes));
      append_later_pages(image, keeps_indices);
      if (opaque) set_alpha_aside(image, *opaque);
      arrange(image, axes, description.channel_axis());
    } else if (opaque) {
      set_alpha_aside(image, *opaque);
    }
    return image;
  }

 private:
  void note(std::string_view text) { notes_.push_back(fmt::format("{}: {}", input_.name, text)); }

  // Previews are left out, and so are masks of transparency.
  void list_pages() {
    bool has_mask = false;
    for (bool has_more = true; has_more;) {
      const auto kind = file_.field<std::uint32_t>(TIFFTAG_SUBFILETYPE);
      has_mask = has_mask || (kind & FILETYPE_MASK) != 0;
      const bool is_last = TIFFLastDirectory(file_.get()) != 0;
      if ((kind & (FILETYPE_REDUCEDIMAGE | FILETYPE_MASK)) == 0 || (is_last && offsets_.empty())) {
        offsets_.push_back(TIFFCurrentDirOffset(file_.get()));
        descriptions_.push_back(TiffPage(input_, file_).description());
      }
      has_more = !is_last;
      if (has_more && TIFFReadDirectory(file_.get()) == 0) TiffPage(input_, file_).fail();
    }
    if (has_mask) note("its mask of valid pixels is not used; --mask takes one");
  }

  [[nodiscard]] std::size_t chosen_page() const {
    const std::size_t number = parse_count(input_.member).value_or(0);
    if (number >= 1 && number <= offsets_.size()) return number - 1;
    if (input_.member.empty() &&
        std::ranges::count(descriptions_, descriptions_[0]) == std::ssize(descriptions_))
      return 0;
    std::vector<std::string> listed;
    for (std::size_t k = 0; k < std::min(descriptions_.size(), most_listed_pages); ++k)
      listed.push_back(fmt::format("{} ({})", k + 1, descriptions_[k]));
    input_.fail(fmt::format(
        "its pages are {}{}; choose one by adding :NUMBER to the file's name", joined(listed),
        descriptions_.size() > listed.size() ? fmt::format(", ... {}", descriptions_.size()) : ""));
  }

  TiffPage go_to(std::size_t page) {
    if (TIFFSetSubDirectory(file_.get(), offsets_[page]) == 0) TiffPage(input_, file_).fail();
    return {input_, file_};
  }

  void append_later_pages(Signal& stack, bool keeps_indices) {
    const std::size_t size = stack.samples.size();
    require_fitting(input_, {offsets_.size(), size},
                    input_.bytes.size() * most_tiff_pixels_per_byte);
    for (std::size_t k = 1; k < offsets_.size(); ++k) {
      const Signal page = go_to(k).read(keeps_indices);
      if (page.samples.size() != size) input_.fail("its pages differ in their colours");
      stack.samples.insert(stack.samples.end(), page.samples.begin(), page.samples.end());
    }
  }

  void arrange(Signal& stack, const Sides& axes, std::optional<std::size_t> channel_axis) const {
    const std::size_t pages = stack.length() / point_count(stack.sides);
    if (pages == 1) return;
    if (point_count(axes) > pages)
      input_.fail(fmt::format("its description promises {} pages, but it holds {}",
                              point_count(axes), pages));
    stack.storage.channels_first = false;
    if (axes.size() == 1 || point_count(axes) != pages)
      return static_cast<void>(stack.sides.insert(stack.sides.begin(), pages));
    if (axes.size() > 2 || !channel_axis || stack.channels > 1)
      input_.fail(
          fmt::format("its pages form an array of {}, which is more than a volume has; save one "
                      "volume, or all as .npy",
                      shape_text(axes)));
    stack.samples = with_axis_last({{axes[0], axes[1], point_count(stack.sides)},
                                    stack.is_complex,
                                    std::move(stack.samples)},
                                   *channel_axis)
                        .values;
    stack.channels = axes[*channel_axis];
    stack.sides.insert(stack.sides.begin(), axes[1 - *channel_axis]);
  }

  const Input& input_;
  Notes& notes_;
  MemoryFile memory_;
  TiffFile file_;
  std::vector<std::uint64_t> offsets_;
  std::vector<std::string> descriptions_;
};

}  // namespace

Signal parse_tiff(const Input& input, Notes& notes) { return TiffStack(input, notes).read(); }

}  // namespace krylp::formats
