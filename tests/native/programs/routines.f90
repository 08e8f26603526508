subroutine axpy(n, a, x, y)
  integer, intent(in) :: n
  double precision, intent(in) :: a, x(n)
  double precision, intent(inout) :: y(n)
  y = y + a * x
end subroutine

double precision function inner(n, x, y)
  integer, intent(in) :: n
  double precision, intent(in) :: x(n), y(n)
  inner = sum(x * y)
end function

! For NORMA.
subroutine numberf(given, grid, second)
  integer, intent(in) :: given(6)
  integer, intent(out) :: grid(2, 3), second
  grid = reshape([((10 * i + j, i = 1, 2), j = 1, 3)], [2, 3])
  second = given(2)
end subroutine
