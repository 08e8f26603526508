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

integer function lengths(a, b, scale, c, d, e)
  character(*) :: a, b, c, d, e
  integer, intent(in) :: scale
  if (scale == 0) then
    print '(A)', 'no scale'
    stop
  end if
  lengths = scale * (10000 * len(a) + 1000 * len(b) + 100 * len(c) + 10 * len(d) + len(e))
end function

! For NORMA.
subroutine numberf(given, grid, second)
  integer, intent(in) :: given(6)
  integer, intent(out) :: grid(2, 3), second
  grid = reshape([((10 * i + j, i = 1, 2), j = 1, 3)], [2, 3])
  second = given(2)
end subroutine
