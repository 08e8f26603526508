// Reading and making values by their types: for input, output and remembered results.
#include "runtime.hpp"

namespace sisal {

View::View(const Type& type, const Word* from, bool sole) : own(&type), cells(from), is_sole(sole) {
    while (own->sort == Sort::Pointer) {
        Object box = *cells;
        own = own->parts[0];
        is_sole &= box.is_unique();
        cells = box.is_error() ? own->box->error : &box[at::CONTENT];
    }
    first = own->sort == Sort::Nil ? 0 : *cells;
}

Object View::take() const {
    is_sole ? store<Word>(address(cells), Object::error()) : retain(object());
    return object();
}

View View::operator[](Word index) const {
    const Type& type = *own->parts[0];
    Word place = object().element(index);
    if (type.sort == Sort::Real && object().layout().size == sizeof(float)) {
        Word wide = bits(load<float>(place));
        return View(type, &wide);
    }
    if (type.sort != Sort::Bool && type.sort != Sort::Char)
        return View(type, reinterpret_cast<const Word*>(place), is_sole && object().is_unique());
    Int narrow = type.sort == Sort::Bool ? load<std::int8_t>(place) : load<std::int32_t>(place);
    Word wide = narrow < 0 ? INT_ERROR : narrow;
    return View(type, &wide);
}

bool View::is_error() const {
    switch (own->sort) {
    case Sort::Nil: return false;
    case Sort::Bool:
    case Sort::Char:
    case Sort::Int: return first == INT_ERROR;
    case Sort::Real: return (first & ~INT_ERROR) == REAL_ERROR;
    case Sort::Record: return first != 0;
    default: return object().is_error();
    }
}

View View::field(std::size_t index) const {
    return View(*own->parts[index], cells + 1 + words_of({own->parts.items, index}), is_sole);
}

std::size_t words_of(List<const Type*> types) {
    std::size_t words = 0;
    for (const Type* type : types) words += type->words();
    return words;
}

void push_error(Values& values, const Type& type) {
    values.insert(values.end(), type.box->error, type.box->error + type.words());
}

void pack_box(Values& values, std::size_t from, const Type& content, Word tag) {
    Object box = new_box(*content.box);
    box[at::HEAD] = tag;
    std::copy(values.begin() + from, values.end(), &box[at::CONTENT]);
    values.resize(from);
    values.push_back(box);
}

void pack_array(Values& values, std::size_t from, const Type& type, const std::vector<Dim>& dims) {
    Word count = 1;
    for (Dim dim : dims) count *= dim.extent;
    Object array = allocate(*type.layout, count);
    if (!array) quit(Stop::memory(0, ""));
    array[at::LENGTH] = count;
    for (std::size_t dim = 0; dim < dims.size(); dim++) {
        array[at::DIMS + 2 * dim] = dims[dim].lower;
        array[at::DIMS + 2 * dim + 1] = dims[dim].extent;
    }
    Sort sort = type.parts[0]->sort;
    if (sort == Sort::Real && type.layout->size == sizeof(float)) {
        for (Word index = 0; index < count; index++) store<float>(array.element(index), float(from_bits(values[from + index])));
    } else if (sort != Sort::Bool && sort != Sort::Char) {
        std::copy(values.begin() + from, values.end(), &array[type.layout->start]);
    }
    for (Word index = 0; (sort == Sort::Bool || sort == Sort::Char) && index < count; index++) {
        Int narrow = std::max(Int(values[from + index]), Int(-1));
        sort == Sort::Bool ? store<std::int8_t>(array.element(index), narrow) : store<std::int32_t>(array.element(index), narrow);
    }
    values.resize(from);
    values.push_back(array);
}

void release_value(const Type& type, const Word* cells) {
    for (Word word : type.box->pointers) release(cells[word]);
}

namespace {

/// The site and the arguments written out flat, so that equal values give equal words.
std::vector<Word> key_of(const Site& site, const Word* arguments) {
    std::vector<Word> key = {address(&site)};
    std::vector<View> pending;
    for (const Type* type : site.params) {
        pending.emplace_back(*type, arguments);
        arguments += type->words();
    }
    while (!pending.empty()) {
        View value = pending.back();
        pending.pop_back();
        const Type& type = value.type();
        key.push_back(type.sort <= Sort::Real ? value.word() : value.is_error());
        if (value.is_error()) continue;
        if (type.sort == Sort::Record) {
            for (std::size_t index = 0; index < type.parts.count; index++) pending.push_back(value.field(index));
        } else if (type.sort == Sort::Union) {
            key.push_back(value.tag());
            pending.push_back(value.payload());
        } else if (type.sort == Sort::Array) {
            key.insert(key.end(), &value.object()[at::DIMS], &value.object()[type.layout->start]);
            for (Word index = 0; index < value.object().length(); index++) pending.push_back(value[index]);
        }
    }
    return key;
}

} // namespace

/// Writes the results, with references of their own, if they are known.
bool recall(Here worker, Place site, Cells arguments, Cells results) {
    std::vector<Word> key = key_of(site, arguments.pointer);
    std::lock_guard<std::mutex> guard(worker->run->lock);
    auto found = worker->run->remembered.find(key);
    if (found == worker->run->remembered.end()) return false;
    std::copy(found->second.begin(), found->second.end(), results.pointer);
    for (Word word : site->result_pointers) retain(results[word]);
    return true;
}

void remember(Here worker, Place site, Cells arguments, Cells results) {
    std::vector<Word> key = key_of(site, arguments.pointer);
    std::lock_guard<std::mutex> guard(worker->run->lock);
    for (Word word : site->result_pointers) {
        retain(results[word]);
        worker->run->held.push_back(results[word]);
    }
    worker->run->remembered[std::move(key)].assign(results.pointer, results.pointer + site->words);
}

} // namespace sisal
