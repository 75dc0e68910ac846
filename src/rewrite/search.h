#pragma once

namespace joinsample
{

void define_rewrite_setting();
void install_rewrite_hook();

} // namespace joinsample
