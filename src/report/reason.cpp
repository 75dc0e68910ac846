#include "report/reason.h"

namespace joinsample
{
namespace
{

struct Words
{
    const char *text;
    const char *hint;
};

const Words words[] = {
    {nullptr, nullptr},
#define REASON(name, text, hint) {text, hint},
#include "report/reason_list.h"
#undef REASON
};

} // namespace

const char *text_of(Reason reason)
{
    return words[static_cast<int>(reason)].text;
}

const char *hint_of(Reason reason)
{
    return words[static_cast<int>(reason)].hint;
}

} // namespace joinsample
