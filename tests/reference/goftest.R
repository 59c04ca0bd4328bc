# Writes goftest.csv: R 4.2's ks.test and goftest 1.2-3 on the samples ((1:n - 0.3) / n)^power,
# tested against the uniform law. Run from this folder with `Rscript goftest.R`.
library(goftest)

rows <- NULL
for (n in c(1, 3, 10, 37, 99, 100, 500)) for (power in c(1, 1.1, 1.25, 1.5, 2, 4)) {
  u <- ((1:n - 0.3) / n)^power
  tests <- list(ks = ks.test(u, "punif"), cvm = cvm.test(u), ad = ad.test(u))
  statistics <- lapply(tests, function(test) test$statistic[[1]])
  p <- setNames(lapply(tests, function(test) test$p.value), paste0(names(tests), "_p"))
  rows <- rbind(rows, data.frame(n, power, statistics, p))
}
write.csv(rows, "goftest.csv", row.names = FALSE, quote = FALSE)
