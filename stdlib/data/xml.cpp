#include "stdlib/data/xml.hpp"

#include <expat.h>

#include <exception>

namespace prox::data {
namespace {

constexpr int max_depth = 100;

std::string_view local_name(std::string_view name) { return name.substr(name.find(':') + 1); }

struct Session {
  const Input& input;
  XML_Parser parser;
  const std::function<void(const XmlTag&)>& open;
  const std::function<void(std::string_view, const std::string&)>& close;
  std::string text;
  int depth = 0;
  std::exception_ptr fault;
};

// An exception must not pass through expat, which is C.
template <class Work>
void guarded(void* data, const Work& work) {
  auto& session = *static_cast<Session*>(data);
  if (session.fault) return;
  try {
    work(session);
  } catch (...) {
    session.fault = std::current_exception();
    XML_StopParser(session.parser, XML_FALSE);
  }
}

void on_open(void* data, const char* name, const char** attributes) {
  guarded(data, [&](Session& session) {
    if (++session.depth > max_depth) session.input.fail("is damaged: its XML nests too deeply");
    session.text.clear();
    session.open({local_name(name), attributes});
  });
}

void on_close(void* data, const char* name) {
  guarded(data, [&](Session& session) {
    --session.depth;
    if (session.close) session.close(local_name(name), session.text);
    session.text.clear();
  });
}

void on_text(void* data, const char* text, int length) {
  guarded(data, [&](Session& session) { session.text.append(text, length); });
}

// Without one there are no entities to expand.
void on_doctype(void* data, const char*, const char*, const char*, int) {
  guarded(data, [](Session& session) { session.input.fail("is damaged: its XML declares a document type"); });
}

}  // namespace

std::string_view XmlTag::operator[](std::string_view attribute) const {
  for (const char** pair = attributes; *pair; pair += 2) {
    if (local_name(pair[0]) == attribute) return pair[1];
  }
  return {};
}

void parse_xml(const Input& input, const std::function<void(const XmlTag&)>& open,
               const std::function<void(std::string_view, const std::string&)>& close) {
  const std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> parser(XML_ParserCreate(nullptr),
                                                                       XML_ParserFree);
  if (!parser) throw std::bad_alloc();
  Session session{input, parser.get(), open, close};
  XML_SetUserData(parser.get(), &session);
  XML_SetElementHandler(parser.get(), on_open, on_close);
  XML_SetCharacterDataHandler(parser.get(), on_text);
  XML_SetStartDoctypeDeclHandler(parser.get(), on_doctype);
  std::string_view rest = input.bytes;
  do {
    const std::string_view step = rest.substr(0, release_step);
    rest.remove_prefix(step.size());
    const auto status =
        XML_Parse(parser.get(), step.data(), static_cast<int>(step.size()), rest.empty() ? 1 : 0);
    if (session.fault) std::rethrow_exception(session.fault);
    if (status != XML_STATUS_OK) {
      input.fail(fmt::format("is damaged: in its XML, {}", XML_ErrorString(XML_GetErrorCode(parser.get()))));
    }
  } while (!rest.empty());
}

}  // namespace prox::data
