//! The struct that users see, and its trait implementations.

use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};

use super::Request;
use crate::lean::Collect;
use crate::model::{Model, Param};
use crate::schedule::Defaults;

/// A parameter as a field.
struct Field<'a> {
    param: &'a Param,
    name: Ident,
    kind: TokenStream,
    first_cell: usize,
}

/// The tables that come from Rust, as fields.
struct TableFields {
    kind: TokenStream,
    /// Their positions among all tables.
    numbers: Vec<usize>,
    names: Vec<Ident>,
    variables: Vec<Ident>,
}

impl TableFields {
    fn of(model: &Model, kind: TokenStream) -> Self {
        let tables = model.tables.iter().enumerate();
        let (numbers, tables): (_, Vec<_>) = tables.filter(|it| it.1.rows.is_none()).unzip();
        TableFields {
            kind,
            numbers,
            names: tables
                .iter()
                .map(|it| identifier(&it.name, Span::call_site()))
                .collected(),
            variables: tables
                .iter()
                .map(|it| identifier(&it.name, it.span))
                .collected(),
        }
    }

    fn declarations(&self) -> TokenStream {
        let TableFields { kind, names, .. } = self;
        let docs = names.iter().map(|name| format!("The table `{name}`."));
        quote!(#(#[doc = #docs] pub #names: #kind,)*)
    }

    /// `read_params` is the body that sets the parameters' fields.
    fn methods(&self, number: &TokenStream, read_params: TokenStream) -> Option<TokenStream> {
        let TableFields { numbers, names, .. } = self;
        let (any, option) = (quote!(dyn ::core::any::Any), quote!(::core::option::Option));
        (!names.is_empty()).then(|| quote! {
            fn read_params(&mut self, __cells: &[#number]) {
                #read_params
            }
            fn table(&self, __index: ::core::primitive::usize) -> #option<&#any> {
                match __index { #(#numbers => #option::Some(&self.#names),)* _ => #option::None }
            }
            fn table_mut(&mut self, __index: ::core::primitive::usize) -> #option<&mut #any> {
                match __index { #(#numbers => #option::Some(&mut self.#names),)* _ => #option::None }
            }
        })
    }

    /// A system, with the Rust variables of these names as its tables.
    fn captured(&self, system: TokenStream) -> TokenStream {
        let TableFields {
            kind,
            names,
            variables,
            ..
        } = self;
        if names.is_empty() {
            return system;
        }
        let values = variables.iter().map(|it| quote_spanned!(it.span()=> &#it));
        quote!({
            let mut __system = #system;
            #(__system.#names = <#kind as ::core::clone::Clone>::clone(#values);)*
            __system
        })
    }
}

pub fn write(
    request: &Request,
    model: &Model,
    defaults: &Defaults,
    code: TokenStream,
) -> TokenStream {
    let (header, facade) = (request.header.as_ref(), &request.facade);
    let private = quote!(#facade::__private);
    let name = header.map_or(format_ident!("DtOde"), |header| header.name.clone());
    let parameter = header.and_then(|header| header.number.as_ref());
    let number = parameter.map_or(quote!(::core::primitive::f64), ToTokens::to_token_stream);
    let fields = fields(model, &number);
    let (generics, bounded) = (
        parameter.map(|name| quote!(<#name>)),
        parameter.map(|name| quote!(<#name: #private::Scalar>)),
    );
    let tables = TableFields::of(model, quote!(#private::Table<#number>));
    let externals = &model.externals;
    let bounds = parameter.map(|_| quote!(where #(#externals: #private::Transform<#number>,)*));
    let marker = parameter
        .filter(|_| fields.is_empty() && tables.names.is_empty())
        .map(|_| format_ident!("__number"));

    let declaration = declaration(
        request,
        &name,
        (&fields, &tables),
        generics.as_ref(),
        marker.as_ref(),
    );
    let conditions = header
        .iter()
        .flat_map(|header| header.attrs_named("cfg"))
        .map(|(attr, _)| quote!(# #attr));
    let (names, cells): (Vec<&Ident>, Vec<usize>) = fields
        .iter()
        .map(|field| (&field.name, field.first_cell))
        .unzip();
    let (marker, states, default_cells) =
        (marker.iter(), model.states.len(), defaults.values.size());
    let with_defaults = |system: TokenStream, given: TokenStream| quote!(#private::default_params::<#number, #system, #default_cells>(#given, __dt_ode::DEFAULT_LITERALS, __dt_ode::defaults::<_, #(#externals),*>));
    let (notices, table_names) = (&request.notices, &tables.names);
    let table_methods = tables.methods(
        &number,
        quote!(#(self.#names = #private::Field::<#number>::read(&__cells[#cells..]);)*),
    );
    let items = quote! {
        #notices

        #[allow(clippy::approx_constant)]
        mod __dt_ode {
            use #private::*;
            #code
        }

        impl #bounded #private::System<#number> for #name #generics #bounds {
            const LAYOUT: &'static #private::Layout = __dt_ode::LAYOUT;
            type Inline = [#number; #private::inline_size(__dt_ode::LAYOUT)];
            type Implicit = __dt_ode::ImplicitCode<#(#externals),*>;

            #[inline]
            fn write_params(&self, __cells: &mut [#number]) {
                #(#private::Field::<#number>::write(&self.#names, &mut __cells[#cells..]);)*
            }
            #[inline]
            fn from_params(__cells: &[#number]) -> Self {
                Self { #(#names: #private::Field::<#number>::read(&__cells[#cells..]),)* #(#table_names: ::core::default::Default::default(),)* #(#marker: ::core::marker::PhantomData,)* }
            }
            #table_methods
            #[inline]
            fn compute(__program: #private::Program, __values: &mut [#number]) {
                __dt_ode::compute::<_, #(#externals),*>(__program, #private::Plain::<#number>::NEW, __values);
            }
            #[inline(always)]
            fn evaluate<__M: #private::Backend<Scalar = #number>>(__backend: __M, __values: &mut [__M::Cell]) {
                __dt_ode::evaluate::<_, #(#externals),*>(__backend, __values);
            }
            #[inline(always)]
            fn expand<__M: #private::Backend<Scalar = #number>>(__backend: __M, __frame: #private::Frame<'_, __M>) {
                __dt_ode::expand::<_, #(#externals),*>(__backend, __frame);
            }
        }

        impl #bounded #private::Ode for #name #generics #bounds {
            type Number = #number;
            type State = [#number; #states];
        }
    };
    let errors = &request.errors;
    if header.is_none() {
        let value = with_defaults(name.to_token_stream(), captures(&private, &fields));
        let value = tables.captured(value);
        return quote!({ #(#errors)* #declaration #items #value });
    }
    let value = with_defaults(quote!(Self), quote!(|_| {}));
    quote! {
        #(#errors)*
        #declaration
        #(#conditions)*
        const _: () = {
            #items

            impl #bounded ::core::default::Default for #name #generics #bounds {
                #[inline]
                fn default() -> Self {
                    #value
                }
            }
        };
    }
}

fn fields<'a>(model: &'a Model, number: &TokenStream) -> Vec<Field<'a>> {
    let mut next = 0;
    let field = |param: &'a Param| {
        let kind = param
            .shape
            .iter()
            .rev()
            .map(|&length| Literal::usize_unsuffixed(length))
            .fold(number.clone(), |kind, length| quote!([#kind; #length]));
        let first_cell = next;
        next += param.shape.iter().product::<usize>();
        Field {
            param,
            name: identifier(&param.name, Span::call_site()),
            kind,
            first_cell,
        }
    };
    model.params.iter().map(field).collected()
}

/// It is raw, in case it is a keyword, or gains an underscore if Rust has no raw form of it.
fn identifier(name: &str, span: Span) -> Ident {
    match name {
        "self" | "Self" | "super" | "crate" | "_" => Ident::new(&format!("{name}_"), span),
        _ => Ident::new_raw(name, span),
    }
}

fn declaration(
    request: &Request,
    name: &Ident,
    (fields, tables): (&[Field<'_>], &TableFields),
    generics: Option<&TokenStream>,
    marker: Option<&Ident>,
) -> TokenStream {
    let header = request.header.as_ref();
    let attrs = header.iter().flat_map(|header| &header.attrs);
    let derived = header.map_or(Vec::new(), |header| header.attrs_named("derive"));
    let derived: Vec<String> = derived
        .iter()
        .flat_map(|(_, list)| list)
        .map(ToString::to_string)
        .collected();
    let (vis, number) = (
        header.map(|header| &header.vis),
        header.and_then(|header| header.number.as_ref()),
    );
    let derives = [
        ("Clone", quote!(::core::clone::Clone)),
        ("Debug", quote!(::core::fmt::Debug)),
    ];
    let derives = derives
        .iter()
        .filter(|(name, _)| !derived.iter().any(|own| own == name))
        .map(|(_, path)| path);
    let fields = fields.iter().map(
        |Field {
             param, name, kind, ..
         }| {
            let doc = format!("The parameter `{}`.", param.name);
            let allowance = (param.name.starts_with('_'))
                .then(|| quote!(#[allow(clippy::pub_underscore_fields)]));
            quote!(#[doc = #doc] #allowance pub #name: #kind,)
        },
    );
    let tables = tables.declarations();
    let marker = marker
        .map(|marker| quote!(#[doc(hidden)] pub #marker: ::core::marker::PhantomData<#number>,));
    quote! {
        #[derive(#(#derives),*)]
        #(# #attrs)*
        #[allow(non_snake_case)]
        #vis struct #name #generics { #(#fields)* #tables #marker }
    }
}

/// A closure that writes the Rust variables which parameters are taken from.
fn captures(private: &TokenStream, fields: &[Field<'_>]) -> TokenStream {
    let writes = fields.iter().filter(|field| field.param.values.is_none()).map(|Field { param, kind, first_cell, .. }| {
        let variable = identifier(&param.name, param.span);
        let value = quote_spanned!(param.span=> &#variable);
        quote!(#private::Field::write(&#private::Given::<#kind>::value(#value), &mut __cells[#first_cell..]);)
    });
    quote!(|__cells| { #(#writes)* })
}
