// Sisal in a file that could be assembly.
function main(returns integer)
  missing
end function
