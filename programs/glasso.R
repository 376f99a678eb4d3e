# R's glasso as a solver of the benchmark: one call for l1, and reweighting for the others.
#
#     Rscript programs/glasso.R FOLDER
#
# Friedman, Hastie and Tibshirani, Sparse inverse covariance estimation with the graphical lasso,
# Biostatistics, 2008.
library(glasso)
setwd(commandArgs(trailingOnly = TRUE)[1])

# problem.json has one key a line, so base R can read it.
lines <- readLines("problem.json")
field <- function(key) {
  gsub('^[^:]*: "?|"?,?$', "", grep(sprintf('^ *"%s":', key), lines, value = TRUE))
}
number <- function(key) if (field(key) == "null") Inf else as.numeric(field(key))
alpha <- number("alpha")
eps <- number("eps")
tol <- number("tol")
max_time <- number("max_time")

# The penalty's derivative, which gives the weights.
derivative <- switch(field("penalty"),
  l1 = function(u) alpha + 0 * u,
  log = function(u) alpha / (u + eps),
  sqrt = function(u) alpha / (2 * sqrt(u + eps)),
  mcp = function(u) pmax(alpha - u / eps, 0),
  scad = function(u) pmin(pmax(alpha * eps - u, 0) / (eps - 1), alpha)
)
if (is.null(derivative)) {
  writeLines("glasso.R knows l1, log, sqrt, mcp and scad", "skipped.txt")
  quit()
}

read_matrix <- function(file) matrix(scan(file, sep = ",", quiet = TRUE), number("d"))
S <- read_matrix("S.csv")
Theta <- read_matrix("start.csv")
is_penalised <- if (field("penalize_diagonal") == "true") 1 else 1 - diag(nrow(S))
weights <- function(Theta) derivative(abs(Theta)) * is_penalised

stationarity <- function(Theta) {
  W <- tryCatch(chol2inv(chol(Theta)), error = function(e) NULL)
  if (is.null(W)) return(Inf)
  G <- S - W
  Lambda <- weights(Theta)
  residual <- ifelse(Theta != 0, abs(G + Lambda * sign(Theta)), pmax(abs(G) - Lambda, 0))
  max(residual / sqrt(diag(S) %o% diag(S)))
}

began <- Sys.time()
seconds <- function() as.numeric(Sys.time() - began, units = "secs")
threshold <- tol # glasso's own measure, which is tightened whenever a solve gains too little
last <- Inf
for (k in 1:1000) {
  fit <- glasso(S, rho = weights(Theta), thr = threshold)
  Theta <- (fit$wi + t(fit$wi)) / 2
  now <- stationarity(Theta)
  if (now <= tol || seconds() > max_time) break
  if (field("penalty") == "l1" || now >= last) threshold <- max(threshold / 10, tol / 1000)
  last <- now
}
writeLines(format(seconds(), digits = 6), "seconds.txt")
write.csv(Theta, "Theta.csv") # with 15 digits
