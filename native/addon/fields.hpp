// Reads JavaScript values with their types and lengths checked, so that no call can reach outside an array.
#pragma once

#include <napi.h>

#include <stdexcept>
#include <string>

namespace mppi::addon {

inline Napi::Float32Array toFloat32Array(Napi::Value value, const char* name) {
  if (!value.IsTypedArray() || value.As<Napi::TypedArray>().TypedArrayType() != napi_float32_array) {
    throw std::invalid_argument(std::string(name) + " must be a Float32Array.");
  }
  return value.As<Napi::Float32Array>();
}

inline void* toElements(Napi::Value value, const char* name, size_t length, napi_typedarray_type wanted) {
  // One call in place of the wrapper's four, since a step reads two dozen arrays.
  napi_typedarray_type type;
  size_t found = 0;
  void* data = nullptr;
  const napi_status status =
      napi_get_typedarray_info(value.Env(), value, &type, &found, &data, nullptr, nullptr);
  if (status != napi_ok || type != wanted) {
    throw std::invalid_argument(std::string(name) + " must be a Float" +
                                (wanted == napi_float32_array ? "32" : "64") + "Array.");
  }
  if (found != length) {
    throw std::invalid_argument(std::string(name) + " has " + std::to_string(found) +
                                " values, but must have " + std::to_string(length) + ".");
  }
  return data;
}

inline float* toFloats(Napi::Value value, const char* name, size_t length) {
  return static_cast<float*>(toElements(value, name, length, napi_float32_array));
}

inline double* toDoubles(Napi::Value value, const char* name, size_t length) {
  return static_cast<double*>(toElements(value, name, length, napi_float64_array));
}

inline double toNumber(Napi::Value value, const char* name) {
  if (!value.IsNumber()) throw std::invalid_argument(std::string(name) + " must be a number.");
  return value.As<Napi::Number>().DoubleValue();
}

inline int64_t toInteger(Napi::Value value, const char* name, int64_t low, int64_t high) {
  const double number = toNumber(value, name);
  if (!(number >= static_cast<double>(low) && number <= static_cast<double>(high))) {
    throw std::invalid_argument(std::string(name) + " must be from " + std::to_string(low) + " to " +
                                std::to_string(high) + ".");
  }
  return static_cast<int64_t>(number);
}

// The properties of one object.
class Fields {
 public:
  Fields(Napi::Value value, const char* name) {
    if (!value.IsObject()) throw std::invalid_argument(std::string(name) + " must be an object.");
    object_ = value.As<Napi::Object>();
  }

  Napi::Value value(const char* key) const { return object_.Get(key); }
  double number(const char* key) const { return toNumber(value(key), key); }
  float real(const char* key) const { return static_cast<float>(number(key)); }
  int integer(const char* key, int low, int high) const {
    return static_cast<int>(toInteger(value(key), key, low, high));
  }
  float* floats(const char* key, size_t length) const { return toFloats(value(key), key, length); }

  std::string text(const char* key) const {
    if (!value(key).IsString()) throw std::invalid_argument(std::string(key) + " must be a string.");
    return value(key).As<Napi::String>();
  }

  Napi::Array list(const char* key) const {
    if (!value(key).IsArray()) throw std::invalid_argument(std::string(key) + " must be an array.");
    return value(key).As<Napi::Array>();
  }

 private:
  Napi::Object object_;
};

}  // namespace mppi::addon
