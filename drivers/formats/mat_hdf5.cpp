// MATLAB's version 7.3, through HDF5 itself. matio cuts short the class names that other writers
// store, and then takes text for numbers.
#include <fmt/core.h>
#include <hdf5.h>

#include <array>

#include "formats/mat_versions.hpp"
#include "formats/temporary_file.hpp"

namespace krylp::formats {
namespace {

/// Anything that HDF5 has opened. It is negative if that failed.
class Hdf5Id {
 public:
  explicit Hdf5Id(hid_t id) : id_(id) {}
  Hdf5Id(const Hdf5Id&) = delete;
  Hdf5Id& operator=(const Hdf5Id&) = delete;
  ~Hdf5Id() {
    if (id_ >= 0) H5Idec_ref(id_);
  }
  [[nodiscard]] hid_t get() const { return id_; }

 private:
  hid_t id_;
};

/// Empty unless the object has this attribute, and it holds one value.
std::string attribute_bytes(hid_t object, const char* name, hid_t type) {
  const Hdf5Id attribute(H5Aopen(object, name, H5P_DEFAULT));
  std::string bytes(H5Tget_size(type), '\0');
  const bool is_read =
      H5Sget_simple_extent_npoints(Hdf5Id(H5Aget_space(attribute.get())).get()) == 1 &&
      H5Aread(attribute.get(), type, bytes.data()) >= 0;
  return is_read ? bytes : "";
}

std::string matlab_class(hid_t object) {
  constexpr std::size_t longest_name = 64;
  const Hdf5Id type(H5Tcopy(H5T_C_S1));
  H5Tset_size(type.get(), longest_name);
  const std::string name = attribute_bytes(object, "MATLAB_class", type.get());
  return name.substr(0, name.find('\0'));
}

std::size_t count_attribute(hid_t object, const char* name) {
  std::uint64_t count = 0;
  attribute_bytes(object, name, H5T_NATIVE_UINT64)
      .copy(reinterpret_cast<char*>(&count), sizeof count);
  return count;
}

/// In MATLAB's order, which is the reverse of HDF5's.
Sides matlab_sides(hid_t dataset) {
  const Hdf5Id space(H5Dget_space(dataset));
  std::vector<hsize_t> sides(std::max(0, H5Sget_simple_extent_ndims(space.get())));
  H5Sget_simple_extent_dims(space.get(), sides.data(), nullptr);
  return {sides.rbegin(), sides.rend()};
}

bool is_numeric_class(std::string_view name) {
  return name == "double" || name == "single" || name == "logical" || name.starts_with("int") ||
         name.starts_with("uint");
}

class Hdf5Mat {
 public:
  explicit Hdf5Mat(const Input& input)
      : input_(input),
        copy_(input.bytes),
        file_(H5Fopen(copy_.path(), H5F_ACC_RDONLY, H5P_DEFAULT)) {
    if (file_.get() < 0) input.fail("cannot read it as a MATLAB file of version 7.3");
    add_fields("", file_.get(), 0);
  }

  AnyArray read(Notes& notes) const {
    const hid_t chosen = objects_[chosen_member(input_, members_, notes)]->get();
    return H5Iget_type(chosen) == H5I_GROUP ? AnyArray(sparse(chosen))
                                            : in_c_order(numbers(chosen));
  }

 private:
  void require_sound(bool is_sound) const {
    if (!is_sound) input_.fail("its array is damaged");
  }

  /// Only a link within the file is followed.
  static hid_t open_child(hid_t group, const char* name) {
    H5L_info_t link{};
    const bool is_own =
        H5Lget_info(group, name, &link, H5P_DEFAULT) >= 0 && link.type == H5L_TYPE_HARD;
    return is_own ? H5Oopen(group, name, H5P_DEFAULT) : -1;
  }

  // The groups whose names start with # hold what references lead to.
  void add_fields(const std::string& prefix, hid_t group, std::size_t depth) {
    H5G_info_t info{};
    require_sound(H5Gget_info(group, &info) >= 0);
    for (hsize_t k = 0; k < info.nlinks; ++k) {
      std::array<char, 256> name{};
      require_sound(H5Lget_name_by_idx(group, ".", H5_INDEX_NAME, H5_ITER_INC, k, name.data(),
                                       name.size(), H5P_DEFAULT) > 0);
      if (name[0] != '#') add(prefix + name.data(), open_child(group, name.data()), depth);
    }
  }

  void add_elements(const std::string& name, hid_t references, std::size_t depth) {
    std::vector<hobj_ref_t> elements(mat_entry_count(input_, matlab_sides(references)));
    require_sound(
        H5Dread(references, H5T_STD_REF_OBJ, H5S_ALL, H5S_ALL, H5P_DEFAULT, elements.data()) >= 0);
    for (std::size_t k = 0; k < elements.size(); ++k)
      add(fmt::format("{}.{}", name, k + 1),
          H5Rdereference2(references, H5P_DEFAULT, H5R_OBJECT, &elements[k]), depth);
  }

  void add(const std::string& name, hid_t opened, std::size_t depth) {
    auto object = std::make_unique<Hdf5Id>(opened);
    require_sound(opened >= 0);
    if (depth > deepest_mat_nesting || ++visited_ > most_mat_members)
      input_.fail("it nests too many structs or cells; save the array that you need by itself");
    const std::string type = matlab_class(opened);
    const bool is_group = H5Iget_type(opened) == H5I_GROUP;
    const bool is_empty = count_attribute(opened, "MATLAB_empty") != 0;
    if (is_group && type == "struct") return add_fields(name + ".", opened, depth + 1);
    if (!is_group && !is_empty && H5Tget_class(Hdf5Id(H5Dget_type(opened)).get()) == H5T_REFERENCE)
      return add_elements(name, opened, depth + 1);
    members_.push_back({name, !is_group && point_count(matlab_sides(opened)) == 1,
                        is_empty                    ? "empty"
                        : is_numeric_class(type)    ? ""
                        : type == "char"            ? "text"
                        : type == "function_handle" ? "a function"
                                                    : "an object"});
    objects_.push_back(std::move(object));
  }

  /// In MATLAB's order. HDF5 converts them to doubles.
  [[nodiscard]] Array numbers(hid_t dataset) const {
    const Hdf5Id storage(H5Dget_create_plist(dataset));
    if (H5Pget_external_count(storage.get()) > 0 || H5Pget_layout(storage.get()) == H5D_VIRTUAL)
      input_.fail("its array is kept in other files");
    const Hdf5Id stored(H5Dget_type(dataset));
    Array array{matlab_sides(dataset), H5Tget_class(stored.get()) == H5T_COMPOUND, {}};
    array.values.resize(mat_entry_count(input_, array.sides) * array.parts());
    const Hdf5Id pair(H5Tcreate(H5T_COMPOUND, sizeof(Complex)));
    for (const auto& [part, offset] :
         {std::pair("real", std::size_t{0}), std::pair("imag", sizeof(double))})
      require_sound(H5Tinsert(pair.get(), part, offset, H5T_NATIVE_DOUBLE) >= 0 &&
                    (!array.is_complex || H5Tget_member_index(stored.get(), part) >= 0));
    require_sound(H5Dread(dataset, array.is_complex ? pair.get() : H5T_NATIVE_DOUBLE, H5S_ALL,
                          H5S_ALL, H5P_DEFAULT, array.values.data()) >= 0);
    return array;
  }

  // A matrix of zeros has only its column starts.
  [[nodiscard]] SparseArray sparse(hid_t group) const {
    const auto part = [&](const char* name) {
      const Hdf5Id dataset(open_child(group, name));
      return dataset.get() >= 0 ? numbers(dataset.get()) : Array();
    };
    const std::vector<double> starts = part("jc").values;
    const std::vector<double> rows = part("ir").values;
    const Array data = part("data");
    require_sound(!starts.empty());
    SparseArray matrix{
        count_attribute(group, "MATLAB_sparse"), starts.size() - 1, data.is_complex, {}};
    require_credible_sides(input_, matrix.rows, matrix.columns);
    for (std::size_t j = 0, k = 0; j < matrix.columns; ++j) {
      for (; static_cast<double>(k) < starts[j + 1]; ++k) {
        require_sound(k < std::min(rows.size(), data.count()) && rows[k] >= 0 &&
                      rows[k] < static_cast<double>(matrix.rows));
        matrix.entries.push_back({static_cast<std::size_t>(rows[k]), j,
                                  data.is_complex
                                      ? Complex(data.values[2 * k], data.values[2 * k + 1])
                                      : data.values[k]});
      }
    }
    return matrix;
  }

  const Input& input_;
  TemporaryFile copy_;
  Hdf5Id file_;
  std::vector<Member> members_;
  std::vector<std::unique_ptr<Hdf5Id>> objects_;
  std::size_t visited_ = 0;
};

}  // namespace

AnyArray parse_hdf5_mat(const Input& input, Notes& notes) {
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  return Hdf5Mat(input).read(notes);
}

}  // namespace krylp::formats
