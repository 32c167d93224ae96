# Repeats a comparison made in Equipoise, with base R alone. Run it beside data.csv: Rscript analysis.R
# Each printed line is a statistic and its values. What rests on random draws agrees only roughly.

# CHOICES

data <- read.csv("data.csv", check.names = FALSE, colClasses = "character", na.strings = "", encoding = "UTF-8")
Y <- sapply(data[outcomes], as.numeric)
group <- factor(data$group, levels = sort(unique(data$group), method = "radix"))
n <- nrow(Y)
show <- function(name, ...) cat(name, ": ", paste(format(c(...), digits = 12), collapse = " "), "\n", sep = "")

# The design has sum-to-zero contrasts and centred covariates, so dropping a term's columns is a type III test.
coded <- function(labels) contr.sum(nlevels(labels))[as.integer(labels), , drop = FALSE]
design <- function() {
  blocks <- c(list(group = coded(group)), lapply(data[covariates], function(x) scale(as.numeric(x))))
  for (column in factors) {
    name <- names(data)[column]
    blocks[[name]] <- coded(factor(data[[column]]))
    if (interaction) {
      blocks[[paste0("group:", name)]] <- do.call(cbind, lapply(seq_len(nlevels(group) - 1), function(i) blocks$group[, i] * blocks[[name]]))
    }
  }
  blocks
}
model <- function(y, blocks) if (length(blocks)) lm(y ~ do.call(cbind, blocks)) else lm(y ~ 1)

univariate <- function(y, name, adjust) {
  blocks <- design()
  full <- model(y, blocks)
  table <- anova(model(y, blocks[-1]), full)
  df <- df.residual(full)
  show(paste(name, "F, df1, df2, p"), table$F[2], table$Df[2], df, table$`Pr(>F)`[2])
  show(paste(name, "partial eta squared"), table$`Sum of Sq`[2] / table$RSS[1])
  k <- nlevels(group)
  weights <- cbind(1, contr.sum(k), matrix(0, k, length(coef(full)) - k))
  error <- function(w) sqrt(diag(w %*% vcov(full) %*% t(w)))
  if (adjust == "holm") show("adjusted means, then SEs", weights %*% coef(full), error(weights))
  pairs <- combn(k, 2)
  contrasts <- weights[pairs[1, ], , drop = FALSE] - weights[pairs[2, ], , drop = FALSE]
  t <- abs(contrasts %*% coef(full)) / error(contrasts)
  p <- if (adjust == "tukey" && k > 2) ptukey(t * sqrt(2), k, df, lower.tail = FALSE) else p.adjust(2 * pt(-t, df), "holm")
  show(paste(name, "pairs: differences, then p"), contrasts %*% coef(full), p)
}

if (test %in% c("manova", "ancova", "kruskal", "curves")) cat("Groups, in the order of the pairs -", levels(group), "\n")
show("rows", n)

if (test == "manova") {
  blocks <- design()
  for (term in if (ncol(Y) > 1) seq_along(blocks)) {
    table <- anova(model(Y, blocks), model(Y, blocks[-term]), test = "Pillai")
    show(paste(names(blocks)[term], "Pillai, F, df1, df2, p"), unlist(table[2, c("Pillai", "approx F", "num Df", "den Df", "Pr(>F)")]))
  }
  for (i in seq_len(ncol(Y))) univariate(Y[, i], colnames(Y)[i], "tukey")
}

if (test == "ancova") {
  y <- Y[, 1]
  if (!is.null(box_cox)) {
    y <- y + box_cox[["shift"]]
    y <- if (box_cox[["power"]] == 0) log(y) else (y^box_cox[["power"]] - 1) / box_cox[["power"]]
  }
  univariate(y, colnames(Y), "holm")
  left <- residuals(model(y, design()))
  show("Levene p", anova(lm(abs(left - ave(left, group, FUN = median)) ~ group))$`Pr(>F)`[1])
}

if (test == "kruskal") {
  found <- kruskal.test(Y[, 1], group)
  show("H, df, p", found$statistic, found$parameter, found$p.value)
  p <- combn(levels(group), 2, function(pair) wilcox.test(Y[group == pair[1], 1], Y[group == pair[2], 1], exact = FALSE)$p.value)
  show("pairs: p", p.adjust(replace(p, is.nan(p), 1), "holm"))
}

if (test == "curves") {
  blocks <- design()
  full <- model(Y, blocks)
  reduced <- model(Y, blocks[-1])
  f_of <- function(y) {
    error <- colSums(qr.resid(full$qr, y)^2)
    (colSums(qr.resid(reduced$qr, y)^2) - error) / (nlevels(group) - 1) / (error / df.residual(full))
  }
  set.seed(1)
  largest <- c(max(f_of(Y)), replicate(4999, max(f_of(residuals(reduced)[sample(n), ]))))
  show("F at each point", f_of(Y))
  show("random: threshold, p", quantile(largest, 0.95), mean(largest >= largest[1]))
}

if (test == "paired") {
  found <- t.test(Y[, 2], Y[, 1], paired = TRUE)
  show("t, df, p", found$statistic, found$parameter, found$p.value)
  show("difference and interval", found$estimate, found$conf.int)
  show("Wilcoxon p", wilcox.test(Y[, 2], Y[, 1], paired = TRUE, exact = FALSE)$p.value)
}

if (test == "correlation") {
  for (method in c("pearson", "spearman")) {
    found <- combn(ncol(Y), 2, function(pair) cor.test(Y[, pair[1]], Y[, pair[2]], method = method, exact = FALSE), simplify = FALSE)
    p <- sapply(found, `[[`, "p.value")
    show(paste(method, "estimates, p, Holm p, intervals"), sapply(found, `[[`, "estimate"), p, p.adjust(p, "holm"), unlist(lapply(found, `[[`, "conf.int")))
  }
}

if (test == "bland-altman") {
  difference <- Y[, 1] - Y[, 2]
  show("bias and interval", mean(difference), t.test(difference)$conf.int)
  show("limits of agreement", mean(difference) + c(-1, 1) * qnorm(0.975) * sd(difference))
  show("r, and p of a trend", cor(Y)[1, 2], cor.test(rowMeans(Y), difference)$p.value)
}

if (test == "stepwise") {
  Z <- scale(Y)
  fit <- function(chosen) summary(lm(Z[, 1] ~ Z[, chosen]))
  chosen <- integer()
  visited <- character()
  while (!toString(sort(chosen)) %in% visited) {
    visited <- c(visited, toString(sort(chosen)))
    p <- if (length(chosen)) coef(fit(chosen))[-1, 4] else 0
    left <- Filter(function(i) min(eigen(cor(Z[, c(chosen, i), drop = FALSE]))$values) >= 1e-4, setdiff(2:ncol(Z), chosen))
    if (max(p) > 0.10) {
      chosen <- chosen[-which.max(p)]
    } else if (length(left) && length(chosen) < n - 3) {
      p <- sapply(left, function(i) tail(coef(fit(c(chosen, i)))[, 4], 1))
      if (min(p) < 0.05) chosen <- c(chosen, left[which.min(p)])
    }
  }
  if (length(chosen)) show("adjusted R squared", fit(chosen)$adj.r.squared)
  for (i in seq_along(chosen)) {
    show(paste(colnames(Z)[chosen[i]], "beta, p, VIF"), coef(fit(chosen))[i + 1, c(1, 4)], solve(cor(Z[, chosen, drop = FALSE]))[i, i])
  }
}

if (test == "pca") {
  variances <- prcomp(Y)$sdev^2
  show("variance explained (%)", 100 * variances[seq_len(kept)] / sum(variances))
}

if (test == "factors") {
  R <- cor(Y)
  shared <- 1 - 1 / diag(solve(R))
  for (round in 1:5000) {
    diag(R) <- shared
    axes <- eigen(R, symmetric = TRUE)
    L <- axes$vectors[, 1:kept, drop = FALSE] %*% diag(sqrt(pmax(axes$values[1:kept], 0)), kept)
    before <- shared
    shared <- pmin(rowSums(L^2), 1)
    if (max(abs(shared - before)) < 1e-10) break
  }
  if (kept > 1) L <- unclass(varimax(L, eps = 1e-15)$loadings)
  L <- sweep(L, 2, ifelse(colSums(L) < 0, -1, 1), "*")[, order(-colSums(L^2)), drop = FALSE]
  for (i in seq_len(nrow(L))) show(paste(colnames(Y)[i], "loadings"), L[i, ])
}
