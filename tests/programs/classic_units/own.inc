define Log, Not, Sqrt
